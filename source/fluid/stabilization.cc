#include <ifem/domain/fluid_cell.h>
#include <ifem/fluid/face_middles.h>
#include <ifem/fluid/stabilization.h>

namespace ifem {

namespace {

template <int dim>
double max_nodal_speed(const FluidSpace<dim> &fluid, const unsigned int c, const double *y) {
  double maximum = 0;
  for (const unsigned int *dof = fluid.dofs(c); dof != fluid.pressure_dofs(c); ++dof)
    maximum = std::max(maximum, std::abs(y[*dof]));
  return std::sqrt(dim) * maximum;
}

} // namespace

template <int dim>
void stabilize(const Unknowns<Simd> &start, const double memory, Configuration<dim> &state) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  const double factor =
      state.spaces.input.method.artificial_viscosity * stabilized_density(state) * 2 / fluid.degree;
  if (factor == 0)
    return;
  // Galerkin's method is more accurate without help until the formula gives several times mu.
  const double margin = state.spaces.input.method.artificial_viscosity_margin;
  const double min_viscosity = state.is_newtonian() ? state.pure_fluid.viscosity : 0;
  FaceMiddles<dim> middles(fluid, start);
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    double needed = 0;
    if (factor * fluid.cells[c].max_length() * max_nodal_speed(fluid, c, start.y) >
        margin * min_viscosity)
      for (unsigned int k = 0; k < fluid.neighbors[c].size(); ++k) {
        // A ghost penalty damps the same jumps, which are as much the extension's as the flow's.
        if (state.beyond_walls[c] != nullptr || state.has_ghost_penalty(c) ||
            state.has_ghost_penalty(fluid.neighbors[c][k]))
          continue;
        const unsigned int face = fluid.neighbor_faces[c][k];
        const auto own = middles.at(c, face);
        const double h = fluid.cells[c].length(face / 2);
        const double bearable =
            margin * (state.is_newtonian() ? min_viscosity
                                           : state.rheology.at(shear_rate_squared(own.gradient)));
        if (factor * h * own.normal_speed > bearable)
          needed = std::max(
              needed,
              factor * h * std::min(own.normal_speed, h * middles.jump(c, fluid.neighbors[c][k])) -
                  bearable);
      }
    double &added = state.artificial_viscosity[c];
    added = memory * added + (1 - memory) * needed;
    if (needed == 0 && added < 1e-4 * state.pure_fluid.viscosity)
      added = 0;
  }
}

template <int dim>
double artificial_dissipation(const Configuration<dim> &state) {
  FluidCell<dim, Simd> cell(state.spaces.fluid, state.unknowns());
  Simd sum = 0;
  for (unsigned int c = 0; c < state.spaces.fluid.n_owned_cells; ++c)
    for (unsigned int b = 0; state.artificial_viscosity[c] > 0 && b < state.rule(c).size(); ++b) {
      cell.select(c);
      const RuleBatch<dim> &batch = state.rule(c)[b];
      const Frame<dim> frame = cell.map().frame(batch.shapes);
      sum += dissipation(cell.template evaluate<false>(batch.shapes, frame).gradient,
                         state.artificial_viscosity[c] * state.wetted_share(c, b) * batch.weight *
                             frame.determinant);
    }
  return sum_lanes(sum);
}

template void stabilize(const Unknowns<Simd> &, double, Configuration<2> &);
template void stabilize(const Unknowns<Simd> &, double, Configuration<3> &);
template double artificial_dissipation(const Configuration<2> &);
template double artificial_dissipation(const Configuration<3> &);

} // namespace ifem
