#include <ifem/coupling/cut_faces.h>
#include <ifem/domain/cut/moving_cells.h>
#include <ifem/geometry/tabulate.h>

namespace ifem {

namespace {

/// Over the cells of `domain`. `evaluate(map, position, values)` gives the n shape functions of one
/// cell at any points.
template <int dim, typename MapOf, typename Evaluate>
std::vector<double> jump_matrix(const FluidSpace<dim> &fluid, const CellPair &cells,
                                const CellPair &domain, const std::size_t half, const MapOf &map_of,
                                const Evaluate &evaluate) {
  const std::size_t n = 2 * half;
  std::vector<Simd> sums(n * n, 0), values(n);
  const Tensor<1, dim, Simd> shift(fluid.shift_towards(cells.first, cells.second));
  for (const unsigned int c : {domain.first, domain.second})
    for (const RuleBatch<dim> &batch : fluid.whole_cell_rule) {
      const Frame<dim> frame = map_of(c).frame(batch.shapes);
      const Tensor<1, dim, Simd> x = c == cells.first ? frame.position : frame.position - shift;
      evaluate(map_of(cells.first), x, values.data());
      evaluate(map_of(cells.second), x + shift, values.data() + half);
      for (std::size_t i = 0; i < n; ++i) {
        const Simd weighted = values[i] * frame.determinant * batch.weight;
        for (std::size_t j = 0; j <= i; ++j)
          sums[i * n + j] += weighted * values[j];
      }
    }
  std::vector<double> matrix(n * n);
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j <= i; ++j)
      matrix[i * n + j] = matrix[j * n + i] =
          ((i < half) == (j < half) ? 1 : -1) * sum_lanes(sums[i * n + j]);
  return matrix;
}

template <int dim>
std::vector<double> pressure_jump_matrix(const FluidSpace<dim> &fluid, const CellPair &cells) {
  return jump_matrix(
      fluid, cells, cells, fluid.pressure.size(),
      [&](const unsigned int c) -> const CellMap<dim> & { return fluid.cells[c]; },
      [&](const CellMap<dim> &map, const Tensor<1, dim, Simd> &x, Simd *values) {
        fluid.pressure.evaluate(map, fluid.pressure.is_continuous() ? map.invert(x) : x, x, values);
      });
}

/// Beside a hanging node it is twice the integral over the finer cell, whose polynomial would be
/// huge at the far side of the coarser.
template <int dim>
std::vector<double> velocity_jump_matrix(const FluidSpace<dim> &fluid, const CellPair &cells) {
  const int finer = fluid.levels[cells.first] - fluid.levels[cells.second];
  const CellPair domain(finer < 0 ? cells.second : cells.first,
                        finer > 0 ? cells.first : cells.second);
  std::vector<Simd> inside(fluid.nodes_per_cell);
  std::vector<Tensor<1, dim, Simd>> gradients(inside.size());
  return jump_matrix(
      fluid, cells, domain, inside.size(),
      [&](const unsigned int c) -> const CellMap<dim> & { return fluid.resting_cell(c); },
      [&](const CellMap<dim> &map, const Tensor<1, dim, Simd> &x, Simd *values) {
        // Outside a cell that is not affine, the map and its inverse differ. The
        // gradient makes up for that, so that a linear field has no jump.
        Tensor<1, dim, Simd> reference = map.invert(x);
        const Shapes<dim> shapes(fluid.degree, reference);
        const Tensor<1, dim, Simd> miss = x - map.frame(shapes).position;
        for (int d = 0; d < dim; ++d)
          reference[d] = clamp(reference[d], Simd(0), Simd(1));
        const Shapes<dim> nearest(fluid.degree, reference);
        tabulate(nearest, map.frame(nearest), inside, gradients);
        for (unsigned int i = 0; i < inside.size(); ++i)
          values[i] = shape_value(shapes, i) + gradients[i] * miss;
      });
}

} // namespace

template <int dim>
std::vector<CellPair> find_cut_faces(const Configuration<dim> &state,
                                     const std::vector<unsigned int> &bodies) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  std::vector<CellPair> pairs;
  for (const unsigned int s : bodies)
    for (const OverlappedCell &part : state.overlaps[s].cells)
      for (unsigned int other : fluid.neighbors[part.cell]) {
        unsigned int cell = part.cell;
        if (fluid.global_cell_indices[other] < fluid.global_cell_indices[cell])
          std::swap(cell, other);
        if (cell < fluid.n_owned_cells)
          pairs.emplace_back(cell, other);
      }
  std::sort(pairs.begin(), pairs.end());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  return pairs;
}

template <int dim>
std::shared_ptr<const std::vector<double>> JumpMatrices<dim>::make(const CellPair &cells) {
  const CellMap<dim> &first = field == pressure ? fluid.cells[cells.first]
                                                : fluid.resting_cell(cells.first),
                     &second = field == pressure ? fluid.cells[cells.second]
                                                 : fluid.resting_cell(cells.second);
  std::weak_ptr<const Dense> *shared = nullptr;
  if (first.is_affine() && second.is_affine()) {
    const double grain = std::exp2(std::ceil(std::log2(first.min_length())) - 40);
    Shape shape{grain};
    auto next = shape.begin();
    const auto append = [&](const Tensor<1, dim> &x) {
      for (int d = 0; d < dim; ++d)
        *++next = std::round(x[d] / grain);
    };
    append(second.center() - first.center() - fluid.shift_towards(cells.first, cells.second));
    for (const CellMap<dim> *cell : {&first, &second})
      for (int d = 0; d < dim; ++d)
        append(invert(lane(cell->inverse_jacobian_at({}), 0))[d]);
    shared = &by_shape[shape];
    if (auto known = shared->lock())
      return known;
  }
  auto matrix = std::make_shared<const Dense>(
      field == pressure ? pressure_jump_matrix(fluid, cells) : velocity_jump_matrix(fluid, cells));
  if (shared != nullptr)
    *shared = matrix;
  return matrix;
}

template <int dim>
std::vector<const std::vector<double> *> JumpMatrices<dim>::of(const std::vector<CellPair> &faces) {
  auto known = std::exchange(by_face, {});
  // A mesh that moves changes those of the pressure. Those of the velocity stay as they are at
  // rest.
  if (fluid.moving != nullptr && field == pressure &&
      std::exchange(time, fluid.moving->time) != fluid.moving->time) {
    known.clear();
    by_shape.clear();
  }
  std::vector<const Dense *> result;
  for (const CellPair &face : faces) {
    auto node = known.extract(face);
    const auto entry = node ? by_face.insert(by_face.end(), std::move(node))
                            : by_face.emplace_hint(by_face.end(), face, make(face));
    result.push_back(entry->second.get());
  }
  return result;
}

template std::vector<CellPair> find_cut_faces(const Configuration<2> &,
                                              const std::vector<unsigned int> &);
template std::vector<CellPair> find_cut_faces(const Configuration<3> &,
                                              const std::vector<unsigned int> &);
template class JumpMatrices<2>;
template class JumpMatrices<3>;

} // namespace ifem
