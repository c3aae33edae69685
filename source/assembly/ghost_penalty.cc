#include <ifem/assembly/ghost_penalty.h>
#include <ifem/physics/solid.h>

namespace ifem {

namespace {

/// gamma, the inverse of a viscosity: that of the fluid, plus what an elastic wave is worth across
/// a cell of size h.
template <int dim>
double penalty_factor(const Discretization<dim> &spaces, const double h) {
  const FluidInput<dim> &fluid = spaces.input.fluid;
  double impedance = 0;
  for (const SolidSpace<dim> &solid : spaces.solids)
    if (solid.input.compressible)
      impedance = std::max(impedance, std::sqrt(fluid.density * solid.modulus));
  return 0.1 / (fluid.viscosity + h * impedance);
}

} // namespace

template <int dim>
std::vector<double> ghost_penalty_matrix(const Discretization<dim> &spaces, const unsigned int cell,
                                         const unsigned int neighbor) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  const std::array<const CellMap<dim> *, 2> maps = {&fluid.cells[cell], &fluid.cells[neighbor]};
  const double gamma = penalty_factor(spaces, std::max(maps[0]->size(), maps[1]->size()));
  const std::size_t half = fluid.pressure.size();
  const std::size_t n = 2 * half;
  std::vector<double> matrix(n * n);
  std::vector<Simd> values(n);
  for (const CellMap<dim> *map : maps)
    for (const RuleBatch<dim> &batch : fluid.whole_cell_rule) {
      const Frame<dim> frame = map->frame(batch.shapes);
      for (std::size_t side = 0; side < 2; ++side)
        fluid.pressure.evaluate(*maps[side], maps[side]->invert(frame.position), frame.position,
                                &values[side * half]);
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t j = 0; j < n; ++j)
          matrix[i * n + j] += ((i < half) == (j < half) ? gamma : -gamma) *
                               sum_lanes(values[i] * values[j] * frame.determinant * batch.weight);
    }
  return matrix;
}

template <int dim>
void ghost_face_dofs(const FluidSpace<dim> &fluid, const GhostFace &face,
                     std::vector<unsigned int> &dofs) {
  dofs.clear();
  for (const unsigned int cell : {face.cell, face.neighbor})
    dofs.insert(dofs.end(), fluid.pressure_dofs(cell),
                fluid.pressure_dofs(cell) + fluid.pressure.size());
}

template <int dim, typename Number>
void add_ghost_penalty(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                       const std::vector<double> &fraction_change, LocalVector &output) {
  const auto fraction = [&](const unsigned int cell) -> Number {
    if constexpr (is_dual<Number>)
      return make_dual(state.compressible_fraction[cell], fraction_change[cell]);
    else
      return state.compressible_fraction[cell];
  };
  std::vector<unsigned int> dofs;
  for (const GhostFace &face : state.ghost_faces) {
    ghost_face_dofs(state.spaces.fluid, face, dofs);
    const Number weight = ghost_weight(fraction(face.cell), fraction(face.neighbor));
    const double *entry = face.matrix->data();
    for (const unsigned int row : dofs) {
      Number sum = Simd(0.0);
      for (const unsigned int column : dofs)
        sum -= *entry++ * unknowns.value(column);
      add_once(output[row], Number(weight * sum));
    }
  }
}

#define INSTANTIATE(dim)                                                                           \
  template std::vector<double> ghost_penalty_matrix(const Discretization<dim> &, unsigned int,     \
                                                    unsigned int);                                 \
  template void ghost_face_dofs(const FluidSpace<dim> &, const GhostFace &,                        \
                                std::vector<unsigned int> &);                                      \
  template void add_ghost_penalty(const Configuration<dim> &, const Unknowns<Simd> &,              \
                                  const std::vector<double> &, LocalVector &);                     \
  template void add_ghost_penalty(const Configuration<dim> &, const Unknowns<Dual> &,              \
                                  const std::vector<double> &, LocalVector &)
INSTANTIATE(2);
INSTANTIATE(3);

} // namespace ifem
