#include <ifem/linearization/row_scales.h>

#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

/// Multigrid leaves a smooth error in the mass balance, which adds up over the cells and over
/// time. A compressible solid's volume shows that, so with one the balance counts this often.
constexpr double mass_weight_under_multigrid = 30;

template <int dim>
void scale_fluid_rows(const CoupledSystem<dim> &system, const double alpha,
                      const double mass_weight, LocalVector &local) {
  const FluidSpace<dim> &fluid = system.spaces.fluid;
  for (unsigned int i = 0; i < fluid.n_owned_dofs; ++i)
    local[i] = fluid.is_velocity[i]
                   ? 1 / momentum_scale(system.spaces, i, alpha)
                   : mass_weight * cube_side<dim>(fluid.dof_volumes[i]) / fluid.dof_volumes[i];
  // The rows of the constraints do not grow with alpha.
  for (const BoundaryNode<dim> &node : system.spaces.boundary_nodes)
    for (const unsigned int i : node.dofs)
      local[i] = 1 / momentum_scale(system.spaces, i, std::min(alpha, 1 / system.scales.time));
  for (unsigned int i = 0; i < fluid.n_owned_dofs; ++i)
    local[i] *= std::sqrt(system.norms.multiplicity(i));
}

} // namespace

/// Each row is first brought to the units of a velocity.
template <int dim>
void compute_row_scales(const CoupledSystem<dim> &system, const double alpha,
                        const bool for_multigrid, Vector &scales) {
  const Discretization<dim> &spaces = system.spaces;
  bool has_compressible = false;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    has_compressible = has_compressible || (spaces.bodies[s]->input.compressible &&
                                            system.state.immersions[s].carries_pressure);
  LocalVector local = spaces.layout().make_local();
  // In the first instants there is little time for it to add up.
  const double mass_weight =
      std::clamp(mass_weight_under_multigrid * system.state.time / system.scales.time, 1.,
                 mass_weight_under_multigrid);
  scale_fluid_rows(system, alpha, has_compressible && for_multigrid ? mass_weight : 1, local);
  // In a step without end, a small speed would still be a large displacement.
  const double min_alpha = system.norms.velocity_scale() /
                           (spaces.input.method.displacement_scale * system.scales.length);
  for (const auto &term : system.terms)
    term->scale_own_rows(spaces.input.time.steady ? std::max(alpha, min_alpha) : alpha, local);
  spaces.layout().pick(local, scales);
  for (const unsigned int position : spaces.layout().unused_positions())
    scales.begin()[position] = 1;
  scales /= spaces.input.time.tolerance * system.norms.velocity_scale() *
            std::sqrt(system.norms.velocity_count());
}

template <int dim>
double smooth_error_factor(const CoupledSystem<dim> &system, const double alpha) {
  const FluidInput<dim> &fluid = system.spaces.input.fluid;
  // The Laplacian's least eigenvalue in a box of this size is a little above 16 / length^2.
  const auto stiffness = [&](const double length) {
    return alpha * fluid.density + 16 * fluid.viscosity / (length * length);
  };
  return stiffness(system.scales.length) / stiffness(system.spaces.fluid.min_cell_length);
}

template void compute_row_scales(const CoupledSystem<2> &, double, bool, Vector &);
template void compute_row_scales(const CoupledSystem<3> &, double, bool, Vector &);
template double smooth_error_factor(const CoupledSystem<2> &, double);
template double smooth_error_factor(const CoupledSystem<3> &, double);

} // namespace ifem
