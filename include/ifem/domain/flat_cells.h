#pragma once

#include <ifem/domain/fluid_space.h>

namespace ifem {

/// Returns how many times as long a cell is as it is thick, where it is thinnest.
template <int dim>
double flatness(const FluidSpace<dim> &fluid, const unsigned int cell) {
  const CellMap<dim> &map = fluid.cells[cell];
  Simd square = 0;
  for (const RuleBatch<dim> &batch : fluid.whole_cell_rule) {
    const Tensor<2, dim, Simd> inverse = map.frame(batch.shapes).inverse_jacobian;
    for (int d = 0; d < dim; ++d)
      square = max(square, inverse[d] * inverse[d]);
  }
  return map.max_length() * std::sqrt(hmax(square));
}

/// Returns the owned cells that are too flat for multigrid. A mesh in which many are so flat has
/// been stretched on purpose, and gives none. All ranks call this function.
template <int dim>
std::vector<unsigned int> find_slivers(const FluidSpace<dim> &fluid, const Ranks &ranks) {
  constexpr double max_flatness = 30, large_part = 0.1;
  std::vector<unsigned int> slivers;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    if (flatness(fluid, c) > max_flatness)
      slivers.push_back(c);
  if (ranks.sum(slivers.size()) > large_part * fluid.n_global_cells)
    slivers.clear();
  return slivers;
}

} // namespace ifem
