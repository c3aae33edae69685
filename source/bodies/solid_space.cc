#include <ifem/base/text.h>
#include <ifem/bodies/periodic_ends.h>
#include <ifem/bodies/slip_planes.h>
#include <ifem/bodies/solid_space.h>
#include <ifem/input/mesh.h>
#include <ifem/physics/material_registry.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/lac/affine_constraints.h>

namespace ifem {

template <int dim>
struct SolidSpace<dim>::Handlers {
  Handlers(const MeshInput<dim> &input, const Ranks &ranks)
      : mesh(input, ranks, false), element(degree), dof_handler(mesh.triangulation()) {}

  Mesh<dim> mesh;
  dealii::FE_Q<dim> element;
  dealii::DoFHandler<dim> dof_handler;
};

template <int dim>
SolidSpace<dim>::SolidSpace(const SolidInput<dim> &input, const bool penalize_volume,
                            const FluidSizes &fluid_sizes, const Case<dim> &whole,
                            Periods<dim> periods, const Ranks &ranks)
    : input(input), rule(cell_rule<dim>(degree, degree + 1)), periods(std::move(periods)),
      handlers(std::make_unique<Handlers>(input.mesh, ranks)) {
  handlers->mesh.refine();
  match_fluid(fluid_sizes, whole.method.max_cell_ratio);
  assign_materials();
  measure_materials(whole.time);
  if (penalize_volume && modulus > 0)
    add_volume_penalties(whole.method);
}

template <int dim>
void SolidSpace<dim>::match_fluid(const FluidSizes &fluid_sizes, const double coarsest_ratio) {
  while (true) {
    number_nodes();
    place_initially();
    const std::vector<CellMap<dim>> displaced = displaced_cells(initial_displacement.data());
    for (unsigned int c = 0; c < cells.size(); ++c)
      if (!displaced[c].is_valid())
        (input.initial_displacement.is_given() ? input.initial_displacement.place() : input.place)
            .fail("the solid starts inside out: J <= 0 near the reference position " +
                  to_text(cells[c].box().center()));

    const std::vector<double> &sizes = fluid_cell_sizes = fluid_sizes(displaced);

    mean_ratio = 0;
    max_ratio = 0;
    for (unsigned int c = 0; c < cells.size(); ++c) {
      const double ratio = displaced[c].max_length() / sizes[c];
      mean_ratio += ratio * cells[c].volume() / reference_volume;
      max_ratio = std::max(max_ratio, ratio);
    }
    if (mean_ratio <= coarsest_ratio)
      return;
    const double halvings = std::ceil(std::log2(mean_ratio / coarsest_ratio));
    handlers->mesh.require_room(
        cells.size() * std::exp2(dim * halvings),
        {input.place.name + ", refined to match the fluid's Refinements and Adaptivity/Levels"});
    handlers->mesh.triangulation().refine_global(1);
    ++added_refinements;
  }
}

template <int dim>
SolidSpace<dim>::~SolidSpace() = default;

template <int dim>
void SolidSpace<dim>::number_nodes() {
  dealii::DoFHandler<dim> &handler = handlers->dof_handler;
  handler.distribute_dofs(handlers->element);
  std::vector<IdList> lists;
  for (const SolidBoundary &boundary : input.boundaries)
    lists.push_back(boundary.ids);
  const std::map<unsigned int, unsigned int> boundary_of_id =
      handlers->mesh.boundaries.assign(lists);

  const auto lexicographic = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(degree);
  std::vector<dealii::types::global_dof_index> indices(nodes_per_cell);
  std::vector<dealii::types::global_dof_index> face_indices(nodes_per_cell / 3);
  std::vector<typename Mesh<dim>::Cell> iterators;
  std::map<unsigned int, const SolidBoundary *> dirichlet;
  std::vector<SlipFace> slip_faces;
  std::vector<std::vector<unsigned int>> outer_faces;
  std::vector<std::tuple<unsigned int, unsigned int, const SolidBoundary *>> spring_faces;
  cell_nodes.clear();
  cell_regions.clear();
  loaded_faces.clear();
  for (const auto &cell : handler.active_cell_iterators()) {
    iterators.push_back(cell);
    cell_regions.push_back(cell->material_id());
    cell->get_dof_indices(indices);
    cell_nodes.emplace_back();
    for (unsigned int i = 0; i < nodes_per_cell; ++i)
      cell_nodes.back()[i] = indices[lexicographic[i]];
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        face->get_dof_indices(face_indices);
        outer_faces.emplace_back(face_indices.begin(), face_indices.end());
        if (boundary_of_id.count(face->boundary_id()) == 0)
          continue;
        const SolidBoundary &boundary = input.boundaries[boundary_of_id.at(face->boundary_id())];
        if (boundary.is_spring)
          spring_faces.emplace_back(iterators.size() - 1, cell->face_iterator_to_index(face),
                                    &boundary);
        else if (boundary.load != SolidBoundary::Load::none)
          loaded_faces.emplace(iterators.size() - 1,
                               std::pair(cell->face_iterator_to_index(face), &boundary));
        else if (boundary.slips)
          slip_faces.push_back({face->boundary_id(), &boundary, outer_faces.back()});
        else
          for (const unsigned int node : face_indices)
            dirichlet.emplace(node, &boundary);
      }
  }

  node_positions.resize(handler.n_dofs());
  const auto positions = handlers->mesh.nodes(iterators, degree);
  for (unsigned int c = 0; c < iterators.size(); ++c)
    for (unsigned int i = 0; i < nodes_per_cell; ++i)
      node_positions[cell_nodes[c][i]] = positions[c][i];

  dealii::AffineConstraints<double> constraints;
  dealii::DoFTools::make_hanging_node_constraints(handler, constraints);
  constraints.close();
  tied_nodes.clear();
  for (const auto &line : constraints.get_lines()) {
    tied_nodes.push_back({line.index, {line.entries.begin(), line.entries.end()}});
    dirichlet.erase(line.index);
    // On a curved face this closes the gap between the coarse and the fine side.
    node_positions[line.index] = 0;
    for (const auto &[master, weight] : line.entries)
      node_positions[line.index] += weight * node_positions[master];
  }
  join_ends(outer_faces, dirichlet);
  std::vector<bool> is_tied(n_nodes());
  for (const LinearConstraint &tied : tied_nodes)
    is_tied[tied.index] = true;
  dirichlet_nodes.clear();
  for (const auto &[node, boundary] : dirichlet)
    dirichlet_nodes.push_back({node, boundary});
  std::tie(slip_nodes, slip_entries) = constrain_slip(
      slip_faces, node_positions, input.initial_displacement,
      [&](const unsigned int node) { return dirichlet.count(node) == 0 && !is_tied[node]; });

  cells = displaced_cells(std::vector<double>(dim * n_nodes()).data());
  reference_volume = 0;
  for (const CellMap<dim> &cell : cells)
    reference_volume += cell.volume();
  springs.clear();
  for (const auto &[cell, face, boundary] : spring_faces)
    add_springs_on(cell, face, *boundary);
}

template <int dim>
void SolidSpace<dim>::add_springs_on(const unsigned int cell, const unsigned int face,
                                     const SolidBoundary &boundary) {
  for (const RuleBatch<dim> &batch : face_node_rule<dim>(degree, face)) {
    const Tensor<1, dim, Simd> area =
        cells[cell].frame(batch.shapes).face_area(face) * batch.weight;
    for (unsigned int l = 0; l < batch.size; ++l) {
      unsigned int i = 0;
      for (int d = dim - 1; d >= 0; --d)
        i = (degree + 1) * i + std::lround(degree * lane(batch.shapes.reference[d], l));
      springs.emplace(cell, Spring<dim>(cell_nodes[cell][i], boundary, lane(area, l).norm()));
    }
  }
}

template <int dim>
void SolidSpace<dim>::join_ends(const std::vector<std::vector<unsigned int>> &faces,
                                const std::map<unsigned int, const SolidBoundary *> &dirichlet) {
  joined_faces.clear();
  joined_periods = 0;
  const std::vector<Twin> twins = find_joints(periods, node_positions, input.initial_displacement);
  if (twins.empty())
    return;
  std::set<unsigned int> nodes;
  for (const std::vector<unsigned int> &face : faces) {
    unsigned int common = ~0U;
    for (const unsigned int node : face)
      common &= twins[node].periods;
    if (common == 0)
      continue;
    joined_periods |= common;
    joined_faces.insert({face.back(), twins[face.back()].original});
    for (const unsigned int node : face)
      nodes.insert({node, twins[node].original});
  }
  for (const LinearConstraint &hanging : tied_nodes)
    nodes.erase(hanging.index);

  const std::vector<LinearConstraint> ties =
      tie_twins(twins, nodes, [&](const unsigned int node) { return dirichlet.count(node) > 0; });
  std::map<unsigned int, unsigned int> master_of;
  for (const LinearConstraint &tie : ties)
    master_of[tie.index] = tie.masters[0].first;
  for (LinearConstraint &hanging : tied_nodes)
    for (auto &master : hanging.masters)
      if (const auto entry = master_of.find(master.first); entry != master_of.end())
        master.first = entry->second;
  tied_nodes.insert(tied_nodes.end(), ties.begin(), ties.end());
}

template <int dim>
void SolidSpace<dim>::place_initially() {
  std::vector<Tensor<1, dim>> w(n_nodes());
  for (unsigned int node = 0; node < n_nodes(); ++node)
    w[node] = input.first_displacement(node_positions[node]);
  for (const DirichletNode &dirichlet : dirichlet_nodes)
    w[dirichlet.node] = prescribed_displacement(dirichlet, 0);
  for (const LinearConstraint &tied : tied_nodes) {
    w[tied.index] = 0;
    for (const auto &[master, weight] : tied.masters)
      w[tied.index] += weight * w[master];
  }
  initial_displacement.resize(dim * n_nodes());
  for (unsigned int i = 0; i < initial_displacement.size(); ++i)
    initial_displacement[i] = w[i / dim][i % dim];
  for (auto &entry : springs)
    entry.second.rest = w[entry.second.node];
}

template <int dim>
void SolidSpace<dim>::assign_materials() {
  const MeshIds &regions = handlers->mesh.regions;
  for (const unsigned int region : regions.ids)
    region_materials[region] = {};
  for (const MaterialInput<dim> &material : input.materials) {
    is_active = is_active || material.law->is_active();
    for (const unsigned int region :
         material.regions.words.empty() ? regions.ids : regions.resolve(material.regions))
      region_materials[region].push_back(material.law);
  }
  for (const auto &[region, materials] : region_materials)
    if (materials.empty() && !input.materials.empty())
      input.place.fail("no material covers the region " + std::to_string(region) + "; " +
                       regions.describe());
}

template <int dim>
void SolidSpace<dim>::measure_materials(const TimeInput &time) {
  const std::vector<double> times = is_active ? time.samples() : std::vector{0.};
  for (unsigned int c = 0; c < cells.size(); ++c)
    for (const RuleBatch<dim> &batch : rule) {
      const Frame<dim> frame = cells[c].frame(batch.shapes);
      for (unsigned int l = 0; l < batch.size; ++l) {
        bulk_density = std::min(bulk_density, density(lane(frame.position, l)));
        for (const double t : times) {
          double sum = 0;
          for (const auto &material : region_materials[cell_regions[c]])
            sum += material->modulus({lane(frame.position, l), t});
          modulus = std::max(modulus, sum);
          region_moduli[cell_regions[c]] = std::max(region_moduli[cell_regions[c]], sum);
        }
      }
    }
}

template <int dim>
void SolidSpace<dim>::add_volume_penalties(const MethodConstants &method) {
  // The regions yield to one pressure, as springs in series do. Those without elasticity count as
  // the others do in the mean.
  double compliance = 0;
  double elastic_volume = 0;
  for (unsigned int c = 0; c < cells.size(); ++c)
    if (const double G = region_moduli.at(cell_regions[c]); G > 0) {
      compliance += cells[c].volume() / G;
      elastic_volume += cells[c].volume();
    }
  volume_penalty.stiffness =
      method.global_volume_penalty * elastic_volume / (compliance * reference_volume);
  for (const auto &[region, G] : region_moduli)
    region_materials[region].push_back(make_volume_penalty<dim>(method.local_volume_penalty * G));
}

template <int dim>
double SolidSpace<dim>::density(const Tensor<1, dim> &position) const {
  const double value = input.density.scalar(position, 0);
  if (value <= 0)
    throw FormulaError(input.density.place().name + ": the density is " + to_text(value) + " at " +
                       to_text(position) + "; it must be positive");
  return value;
}

template <int dim>
std::vector<CellMap<dim>> SolidSpace<dim>::displaced_cells(const double *displacement) const {
  std::vector<CellMap<dim>> result;
  result.reserve(cell_nodes.size());
  for (unsigned int c = 0; c < cell_nodes.size(); ++c) {
    const auto nodes = displaced_nodes(c, displacement);
    result.emplace_back(degree, std::vector(nodes.begin(), nodes.end()));
  }
  return result;
}

template <int dim>
double SolidSpace<dim>::initial_volume() const {
  double volume = 0;
  for (const CellMap<dim> &cell : displaced_cells(initial_displacement.data()))
    volume += cell.volume();
  return volume;
}

template <int dim>
ElasticResponse<dim>
SolidSpace<dim>::response(const unsigned int cell, const Tensor<2, dim> &F, const Tensor<1, dim> &w,
                          const MaterialPoint<dim> &point, const bool with_tangent) const {
  ElasticResponse<dim> sum;
  for (const auto &material : materials(cell))
    material->add_response(F, w, point, with_tangent, sum);
  return sum;
}

template <int dim>
Tensor<1, dim> SolidSpace<dim>::prescribed_displacement(const DirichletNode &dirichlet,
                                                        const double time) const {
  const Formula &prescribed = dirichlet.boundary->displacement;
  return prescribed.is_given()
             ? prescribed.vector(node_positions[dirichlet.node], time) + input.offset
             : input.first_displacement(node_positions[dirichlet.node]);
}

template <int dim>
const Mesh<dim> &SolidSpace<dim>::mesh() const {
  return handlers->mesh;
}

template class SolidSpace<2>;
template class SolidSpace<3>;

} // namespace ifem
