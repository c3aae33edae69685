#include <ifem/base/text.h>
#include <ifem/geometry/cuts/clipping.h>
#include <ifem/input/domain/background.h>
#include <ifem/input/limits.h>

namespace ifem {

namespace {

/// The facets make a diameter vary a little. A cell may be this much too large, so that a vessel of
/// one width gets cells of one size.
constexpr double size_slack = 1.1;

/// Returns the size of the largest cells. Of the sizes that give enough cells across each diameter
/// after some halvings, it is the one that needs the fewest cells in all.
template <int dim>
double choose_cell_size(const DomainInput<dim> &input, const DomainSurface<dim> &surface) {
  if (input.cell_size > 0)
    return input.cell_size;
  std::vector<double> sizes;
  for (const Diameter<dim> &diameter : surface.diameters)
    sizes.push_back(diameter.length / input.cells_across);
  if (sizes.empty()) {
    double area = 0;
    for (std::size_t f = 0; f < surface.ids.size(); ++f)
      area += surface.shape().area(f).norm();
    return 2 * dim * surface.shape().volume() / area / input.cells_across;
  }
  std::sort(sizes.begin(), sizes.end());
  constexpr std::size_t n_candidates = 100;
  const double largest = sizes[sizes.size() * 99 / 100];
  std::pair<double, double> best(std::numeric_limits<double>::infinity(), 0);
  for (std::size_t i = 0; i < n_candidates; ++i) {
    const double small = sizes[sizes.size() * i / n_candidates],
                 size = small * std::exp2(std::floor(std::log2(largest / small)));
    double n_cells = 0;
    for (const auto &[center, length, area] : surface.diameters) {
      const double levels = std::ceil(std::log2(size * input.cells_across / length) - 1e-9);
      n_cells += area * length *
                 std::pow(std::exp2(std::clamp<double>(levels, 0, max_narrow_levels)) / size, dim);
    }
    best = std::min(best, {n_cells, size});
  }
  return best.second;
}

/// This class finds the cubes of a lattice that touch the fluid.
template <int dim>
class Lattice {
public:
  Lattice(const Interior<dim> &interior, const double size) : interior(interior), size(size) {
    Index counts;
    for (int d = 0; d < dim; ++d) {
      // The margin leaves a wall along an axis well inside its cells.
      counts[d] = static_cast<long>(std::ceil(interior.box.extent()[d] / size + 0.5));
      origin[d] = interior.box.center()[d] - 0.5 * size * counts[d];
    }
    // The surface has been shifted to keep its vertices off the cells' faces. A lattice that is
    // centred on it would undo that.
    origin -= tiny_shift(interior.box);
    search({}, counts);
  }

  void build(dealii::Triangulation<dim> &triangulation) const {
    std::map<Index, unsigned int> numbers;
    std::vector<dealii::Point<dim>> vertices;
    std::vector<dealii::CellData<dim>> cells(cubes.size());
    for (std::size_t c = 0; c < cubes.size(); ++c)
      for (unsigned int v = 0; v < 1U << dim; ++v) {
        Index corner = cubes[c];
        for (int d = 0; d < dim; ++d)
          corner[d] += (v >> d) & 1U;
        const auto [entry, is_new] = numbers.try_emplace(corner, vertices.size());
        if (is_new)
          vertices.emplace_back(position(corner));
        cells[c].vertices[v] = entry->second;
      }
    triangulation.create_triangulation(vertices, cells, {});
  }

private:
  using Index = std::array<long, dim>;

  Tensor<1, dim> position(const Index &index) const {
    Tensor<1, dim> x = origin;
    for (int d = 0; d < dim; ++d)
      x[d] += size * index[d];
    return x;
  }

  bool is_cut(const Box<dim> &cube) const {
    std::vector<unsigned int> near;
    interior.tree.find(cube, near);
    return std::any_of(near.begin(), near.end(), [&](const unsigned int f) {
      std::array<Tensor<1, dim>, dim> corners = interior.surface.corners(f);
      for (Tensor<1, dim> &x : corners)
        x = (x - cube.lower) / size;
      return !clip_to_unit_cell<dim>(corners).empty();
    });
  }

  /// Halves a block of cubes, until it is one cube or wholly outside.
  void search(const Index &lower, const Index &upper) {
    const Box<dim> box(position(lower), position(upper));
    int axis = 0;
    for (int d = 1; d < dim; ++d)
      axis = upper[d] - lower[d] > upper[axis] - lower[axis] ? d : axis;
    const bool is_cube = upper[axis] - lower[axis] == 1;
    if (!(is_cube ? is_cut(box) : interior.tree.meets(box)) && !interior.contains(box.center()))
      return;
    if (is_cube) {
      cubes.push_back(lower);
      return;
    }
    Index first_end = upper, second_begin = lower;
    first_end[axis] = second_begin[axis] = (lower[axis] + upper[axis]) / 2;
    search(lower, first_end);
    search(second_begin, upper);
  }

  const Interior<dim> &interior;
  const double size;
  Tensor<1, dim> origin;
  std::vector<Index> cubes;
};

template <int dim>
void make_lattice(const DomainInput<dim> &input, const DomainSurface<dim> &surface,
                  const double memory, dealii::Triangulation<dim> &triangulation) {
  const double size = choose_cell_size(input, surface), span = surface.interior.box.extent().norm();
  const std::string advice = "the surface is " + to_text(span) + " across, and a cell " +
                             to_text(size) + "; check the units, and Scale";
  if (size > span)
    input.cell_size_place.fail(advice);
  try {
    require_memory(surface.shape().volume() / std::pow(size, dim), dim, memory,
                   input.cell_size_place, false);
  } catch (const InputError &error) {
    throw InputError(error.what() + (": " + advice));
  }
  Lattice<dim>(surface.interior, size).build(triangulation);
}

/// Halves the cells that are too large for the input, or for a diameter whose ball they meet.
template <int dim>
void refine_narrow_parts(const DomainInput<dim> &input, const DomainSurface<dim> &surface,
                         Mesh<dim> &mesh) {
  using Nodes = typename Mesh<dim>::Nodes;
  while (input.cell_size > 0 && mesh.refine_where([&](const Nodes &nodes) {
    return CellMap<dim>(2, nodes).max_length() > (1 + 1e-9) * input.cell_size;
  }))
    continue;

  std::vector<Diameter<dim>> narrow = surface.diameters;
  for (unsigned int level = 0; level < max_narrow_levels && input.cells_across > 0; ++level) {
    std::vector<Box<dim>> boxes;
    boxes.reserve(narrow.size());
    for (const Diameter<dim> &diameter : narrow)
      boxes.push_back(Box<dim>(diameter.center, diameter.center).padded(diameter.length / 2));
    const BoxTree<dim> tree(boxes);
    std::vector<bool> has_asked(narrow.size());
    std::vector<unsigned int> near;
    const auto is_too_large = [&](const Nodes &nodes) {
      const CellMap<dim> map(2, nodes);
      tree.find(map.box(), near);
      bool result = false;
      for (const unsigned int k : near) {
        if (map.max_length() * input.cells_across <= size_slack * narrow[k].length)
          continue;
        Tensor<1, dim> way;
        for (int d = 0; d < dim; ++d)
          way[d] = narrow[k].center[d] -
                   std::clamp(narrow[k].center[d], map.box().lower[d], map.box().upper[d]);
        if (way.norm() < narrow[k].length / 2)
          result = has_asked[k] = true;
      }
      return result;
    };
    if (!mesh.refine_where(is_too_large))
      return;
    std::size_t k = 0;
    for (const Diameter<dim> &diameter : std::exchange(narrow, {}))
      if (has_asked[k++])
        narrow.push_back(diameter);
  }
}

/// Halves the cells that have little fluid, and whose neighbours with more are all finer. Such a
/// cell's polynomial would be an extrapolation from a small part of one face. Few of its children
/// have any fluid, so this costs next to nothing.
template <int dim>
void refine_loose_slivers(const Interior<dim> &interior, Mesh<dim> &mesh) {
  std::vector<typename Mesh<dim>::Cell> cells;
  for (const auto &cell : mesh.triangulation().active_cell_iterators())
    cells.push_back(cell);
  const std::vector<CellMap<dim>> maps = mesh.affine_maps(cells, 2);
  const auto is_wet = [&](const auto &cell) {
    return interior.contains(maps[cell->active_cell_index()].center());
  };
  for (const auto &cell : cells) {
    bool has_finer = false;
    for (const unsigned int f : cell->face_indices())
      has_finer = has_finer || (!cell->at_boundary(f) && cell->neighbor(f)->has_children());
    if (!has_finer || is_wet(cell))
      continue;
    bool is_held = false;
    for (const unsigned int f : cell->face_indices())
      is_held = is_held || (!cell->at_boundary(f) && cell->neighbor(f)->is_active() &&
                            is_wet(cell->neighbor(f)));
    if (!is_held)
      cell->set_refine_flag();
  }
  mesh.triangulation().execute_coarsening_and_refinement();
}

} // namespace

template <int dim>
std::unique_ptr<Mesh<dim>> make_background(const FluidInput<dim> &fluid,
                                           const DomainSurface<dim> &surface, const Band<dim> &band,
                                           const Ranks &ranks, const Mesh<dim> *previous) {
  const DomainInput<dim> &input = *fluid.domain;
  const double memory = ranks.size() * available_memory(ranks);
  typename Mesh<dim>::Generator generate;
  if (!input.has_background)
    generate = [&](dealii::Triangulation<dim> &coarse) {
      make_lattice(input, surface, memory, coarse);
    };
  auto mesh = std::make_unique<Mesh<dim>>(fluid.mesh, ranks, false, previous, generate);
  // The Refinements of a given mesh are a part of it, and those of a lattice halve all that it
  // ends up with.
  if (input.has_background)
    mesh->refine();
  refine_narrow_parts(input, surface, *mesh);
  if (!input.has_background)
    mesh->refine();
  mesh->refine_locally(input.placing);
  mesh->refine_in(band);
  refine_loose_slivers(surface.interior, *mesh);
  return mesh;
}

template std::unique_ptr<Mesh<2>> make_background(const FluidInput<2> &, const DomainSurface<2> &,
                                                  const Band<2> &, const Ranks &, const Mesh<2> *);
template std::unique_ptr<Mesh<3>> make_background(const FluidInput<3> &, const DomainSurface<3> &,
                                                  const Band<3> &, const Ranks &, const Mesh<3> *);

} // namespace ifem
