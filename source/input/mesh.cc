#include <ifem/base/text.h>
#include <ifem/geometry/batch_rule.h>
#include <ifem/geometry/box_tree.h>
#include <ifem/input/limits.h>
#include <ifem/input/mesh.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/manifold_lib.h>

namespace ifem {

namespace {

template <int dim>
dealii::Quadrature<dim> node_quadrature(const unsigned int degree) {
  std::vector<dealii::Point<dim>> points;
  for (const RuleBatch<dim> &batch : node_rule<dim>(degree))
    for (unsigned int l = 0; l < batch.size; ++l)
      points.emplace_back(lane(batch.shapes.reference, l));
  return dealii::Quadrature<dim>(points);
}

template <int dim>
bool is_distributed(const dealii::Triangulation<dim> &triangulation) {
  return dynamic_cast<const dealii::parallel::TriangulationBase<dim> *>(&triangulation) != nullptr;
}

/// A distributed triangulation finds no neighbour across a fold.
template <int dim>
void require_neighbors(const dealii::Triangulation<dim> &triangulation,
                       const MeshInput<dim> &input) {
  for (const auto &cell : triangulation.cell_iterators())
    for (const unsigned int f : cell->face_indices())
      if (cell->at_boundary(f) && !cell->face(f)->at_boundary())
        input.file_place.fail("the mesh is folded, so that cells overlap, at " +
                              to_text(input.placed(cell->face(f)->center())));
}

} // namespace

template <int dim>
std::pair<typename Mesh<dim>::Cell, std::array<unsigned long, dim>>
place_in_coarse_cell(typename Mesh<dim>::Cell cell) {
  std::array<unsigned long, dim> index{};
  for (unsigned int shift = 0; cell->level() > 0; ++shift, cell = cell->parent())
    for (unsigned int child = 0; child < cell->parent()->n_children(); ++child)
      if (cell->parent()->child(child) == cell)
        for (int d = 0; d < dim; ++d)
          index[d] |= static_cast<unsigned long>((child >> d) & 1U) << shift;
  return {cell, index};
}

template <int dim>
Mesh<dim>::Mesh(const MeshInput<dim> &input, const Ranks &ranks, const bool distributed,
                const Mesh *previous, const Generator &generator)
    : input(input), ranks(ranks),
      memory(available_memory(ranks) * (distributed ? ranks.size() : 1)) {
  if (distributed)
    tria =
        std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(ranks.communicator());
  else
    tria = std::make_unique<dealii::Triangulation<dim>>();

  // Some generators merge meshes, which a distributed triangulation cannot do.
  unrefined =
      previous != nullptr ? previous->unrefined : std::make_shared<dealii::Triangulation<dim>>();
  dealii::Triangulation<dim> &coarse = *unrefined;
  ranks.together<InputError>([&] {
    if (previous != nullptr)
      annotations = previous->annotations;
    else if (generator)
      generator(coarse);
    else
      annotations = read_coarse_mesh(input, coarse);
  });
  std::vector<Cell> cells;
  for (const auto &cell : coarse.active_cell_iterators()) {
    cells.push_back(cell);
    regions.ids.insert(cell->material_id());
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary())
        boundaries.ids.insert(face->boundary_id());
  }
  boundaries.names = annotations.boundary_names;
  regions.names = annotations.region_names;
  maps(cells, 2);
  tria->copy_triangulation(coarse);
  require_neighbors(*tria, input);
  // A transfinite manifold belongs to one triangulation.
  using Transfinite = dealii::TransfiniteInterpolationManifold<dim>;
  for (const dealii::types::manifold_id id : coarse.get_manifold_ids())
    if (id != dealii::numbers::flat_manifold_id &&
        dynamic_cast<const Transfinite *>(&coarse.get_manifold(id)) != nullptr) {
      Transfinite manifold;
      manifold.initialize(*tria);
      tria->set_manifold(id, manifold);
    }

  require_room(std::ldexp(cells.size(), dim * input.refinements), input.refinements_place);
}

template <int dim>
void Mesh<dim>::require_room(const double n_cells, const Place &place) const {
  require_memory(n_cells, dim, memory, place, ranks.size() > 1 && !is_distributed(*tria));
}

template <int dim>
bool Mesh<dim>::refine_where(const std::function<bool(const Nodes &)> &is_wanted) {
  std::vector<Cell> cells;
  for (const auto &cell : tria->active_cell_iterators())
    if (cell->is_locally_owned())
      cells.push_back(cell);
  const auto positions = nodes(cells, 2);
  double n_cells = 0;
  ranks.together<FormulaError, InputError>([&] {
    for (std::size_t c = 0; c < cells.size(); ++c) {
      if (is_wanted(positions[c]))
        cells[c]->set_refine_flag();
      n_cells += cells[c]->refine_flag_set() ? 1 << dim : 1;
    }
  });
  n_cells = is_distributed(*tria) ? ranks.sum(n_cells) : n_cells;
  require_room(n_cells, input.place);
  const bool has_flags = n_cells > tria->n_global_active_cells();
  tria->execute_coarsening_and_refinement();
  return has_flags;
}

template <int dim>
void Mesh<dim>::refine() {
  tria->refine_global(input.refinements);
  refine_locally(input);
}

template <int dim>
void Mesh<dim>::refine_locally(const MeshInput<dim> &entries) {
  if (entries.refine_where.is_given())
    for (unsigned int i = 0; i < entries.local_refinements; ++i)
      refine_where([&](const Nodes &positions) {
        const double size = CellMap<dim>(2, positions).size();
        return std::any_of(positions.begin(), positions.end(),
                           [&](const auto &x) { return entries.refine_where.scalar(x, size) > 0; });
      });
}

template <int dim>
void Mesh<dim>::refine_in(const Band<dim> &band) {
  if (band.points.empty() && band.eddies.empty())
    return;
  std::vector<Box<dim>> boxes;
  boxes.reserve(band.eddies.size());
  for (const auto &[x, size] : band.eddies)
    boxes.push_back(Box<dim>(x, x).padded((band.width + 0.9) * size));
  const BoxTree<dim> tree(band.boxes(band.width)), eddies(boxes);
  std::vector<unsigned int> near;
  const auto meets_band = [&](const Nodes &positions) {
    Box<dim> box;
    for (const Tensor<1, dim> &x : positions)
      box.include(x);
    if (band.refines_points && tree.meets(box))
      return true;
    eddies.find(box, near);
    const double size = near.empty() ? 0 : CellMap<dim>(2, positions).size();
    return std::any_of(near.begin(), near.end(), [&](const unsigned int k) {
      return size > M_SQRT2 * band.eddies[k].cell_size;
    });
  };
  for (unsigned int i = 0; i < band.levels; ++i)
    refine_where(meets_band);

  if (ranks.size() > 1 && is_distributed(*tria)) {
    const boost::signals2::scoped_connection connection = tria->signals.weight.connect(
        [&, weight = band.weights()](const Cell &cell, const auto /*status*/) {
          return weight(input.placed(cell->center()));
        });
    dynamic_cast<dealii::parallel::distributed::Triangulation<dim> &>(*tria).repartition();
  }
}

template <int dim>
std::vector<Tensor<1, dim>> Mesh<dim>::curved_nodes(const Cell &cell,
                                                    const unsigned int degree) const {
  const auto [root, index] = place_in_coarse_cell<dim>(cell);
  std::vector<Tensor<1, dim>> coarse_nodes;
  for (unsigned int node = 0; node < (dim == 2 ? 9 : 27); ++node) {
    std::vector<unsigned int> key;
    Tensor<1, dim> sum;
    for (const unsigned int v : vertices_round<dim>(node)) {
      key.push_back(root->vertex_index(v));
      sum += root->vertex(v);
    }
    std::sort(key.begin(), key.end());
    const auto middle = annotations.curved_middles.find(key);
    coarse_nodes.push_back(middle != annotations.curved_middles.end()
                               ? middle->second
                               : sum / static_cast<double>(key.size()));
  }

  std::array<LineRule, dim> factors;
  for (int d = 0; d < dim; ++d)
    for (const double x : lagrange_nodes(degree)) {
      factors[d].points.push_back(std::ldexp(index[d] + x, -cell->level()));
      factors[d].weights.push_back(1);
    }
  std::vector<Tensor<1, dim>> result;
  for (const RuleBatch<dim> &batch : product_rule<dim>(2, factors)) {
    const auto x = interpolate<Simd, false>(batch.shapes, coarse_nodes.data()).value;
    for (unsigned int l = 0; l < batch.size; ++l)
      result.push_back(lane(x, l));
  }
  return result;
}

template <int dim>
std::vector<std::vector<Tensor<1, dim>>> Mesh<dim>::nodes(const std::vector<Cell> &cells,
                                                          const unsigned int degree) const {
  const dealii::MappingQ<dim> mapping(degree);
  const dealii::FE_Nothing<dim> nothing;
  dealii::FEValues<dim> values(mapping, nothing, node_quadrature<dim>(degree),
                               dealii::update_quadrature_points);
  std::vector<std::vector<Tensor<1, dim>>> result;
  result.reserve(cells.size());
  for (const Cell &cell : cells) {
    if (annotations.curved_middles.empty()) {
      values.reinit(cell);
      result.emplace_back(values.get_quadrature_points().begin(),
                          values.get_quadrature_points().end());
    } else
      result.push_back(curved_nodes(cell, degree));
    for (Tensor<1, dim> &x : result.back())
      x = input.placed(x);
  }
  return result;
}

template <int dim>
std::vector<CellMap<dim>> Mesh<dim>::maps(const std::vector<Cell> &cells,
                                          const unsigned int degree) const {
  std::vector<CellMap<dim>> result;
  result.reserve(cells.size());
  ranks.together<InputError>([&] {
    for (std::vector<Tensor<1, dim>> &positions : nodes(cells, degree))
      if (!result.emplace_back(degree, std::move(positions)).is_valid())
        (input.mapping.is_given() ? input.mapping.place()
         : input.file.empty()     ? input.arguments_place
                                  : input.file_place)
            .fail("the cell at " + to_text(result.back().box().center()) +
                  " is flat or inside out" +
                  (annotations.curved_middles.empty()
                       ? ""
                       : "; if gmsh has curved it, try Mesh.HighOrderOptimize = 2"));
  });
  return result;
}

/// The nodes of a fine cell carry more round-off than a CellMap takes for affine, so the vertex at
/// the origin and its neighbours give all others.
template <int dim>
std::vector<CellMap<dim>> Mesh<dim>::affine_maps(const std::vector<Cell> &cells,
                                                 const unsigned int degree) const {
  const BatchRule<dim> rule = node_rule<dim>(degree);
  std::vector<CellMap<dim>> result;
  result.reserve(cells.size());
  for (Nodes &positions : nodes(cells, degree)) {
    const Tensor<1, dim> origin = positions[0];
    Tensor<2, dim> edges;
    for (unsigned int d = 0, stride = degree; d < dim; ++d, stride *= degree + 1)
      edges[d] = positions[stride] - origin;
    for (unsigned int i = 0; i < positions.size(); ++i) {
      const Tensor<1, dim> x =
          origin + lane(rule[i / n_lanes].shapes.reference, i % n_lanes) * edges;
      if ((x - std::exchange(positions[i], x)).norm() > 1e-9 * edges.norm())
        input.place.fail("the background of a Fluid/Domain must consist of parallelepipeds, and "
                         "the cell at " +
                         to_text(origin) + " is none");
    }
    result.emplace_back(degree, std::move(positions));
  }
  return result;
}

template <int dim>
PatchedSurface<dim> Mesh<dim>::boundary_surface() const {
  PatchedSurface<dim> surface;
  constexpr unsigned int degree = 2;
  for (const auto &cell : unrefined->active_cell_iterators()) {
    if (!cell->at_boundary())
      continue;
    const std::size_t first = surface.vertices.size();
    const std::vector<Nodes> own = nodes({cell}, degree);
    surface.vertices.insert(surface.vertices.end(), own[0].begin(), own[0].end());
    for (const unsigned int f : cell->face_indices())
      for (const auto &steps : face_facets<dim>(f, cell->at_boundary(f) ? degree : 0)) {
        Facet<dim> facet;
        for (int i = 0; i < dim; ++i)
          facet[i] = first + steps[i][0] + 3 * steps[i][1] + (dim == 3 ? 9 * steps[i][dim - 1] : 0);
        surface.add_facet(facet, cell->face(f)->boundary_id());
      }
  }
  return surface;
}

template class Mesh<2>;
template class Mesh<3>;
template std::pair<Mesh<2>::Cell, std::array<unsigned long, 2>>
    place_in_coarse_cell<2>(Mesh<2>::Cell);
template std::pair<Mesh<3>::Cell, std::array<unsigned long, 3>>
    place_in_coarse_cell<3>(Mesh<3>::Cell);

} // namespace ifem
