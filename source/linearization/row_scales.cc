#include <ifem/linearization/row_scales.h>

#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

/// Multigrid leaves a smooth error in the mass balance, which adds up over the cells and over
/// time. A compressible solid's volume shows that, so with one the balance counts this often.
constexpr double mass_weight_under_multigrid = 30;

/// A probe sees up to twenty times this, as a BDF formula adds up the errors of several steps. The
/// predictor magnifies them too, so a looser tolerance saves few iterations.
constexpr double pressure_tolerance = 1e-4;

template <int dim>
void scale_fluid_rows(const CoupledSystem<dim> &system, const double alpha,
                      const double mass_weight, LocalVector &local) {
  const FluidSpace<dim> &fluid = system.spaces.fluid;
  for (unsigned int i = 0; i < fluid.n_owned_dofs; ++i)
    local[i] = fluid.is_velocity[i]
                   ? 1 / momentum_scale(system.spaces, i, alpha)
                   : mass_weight * cube_side<dim>(fluid.dof_volumes[i]) / fluid.dof_volumes[i];
  // The rows of the constraints do not grow with alpha. Those along a slip wall do.
  for (const BoundaryNode<dim> &node : system.spaces.boundary_nodes)
    for (int d = 0; d < dim; ++d)
      if (const unsigned int i = node.dofs[d]; node.projector[d][d] > 1 - 1e-6)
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
  std::fill(scales.begin() + spaces.layout().first_nodal_position(), scales.end(), 1);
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

template <int dim>
double pressure_error(const CoupledSystem<dim> &system, const Vector &error, const Vector &x) {
  const Discretization<dim> &spaces = system.spaces;
  const FluidSpace<dim> &fluid = spaces.fluid;
  const std::array<const double *, 3> fields = {error.begin(), x.begin(), system.state.y.data()};
  // For each field the sums of its values and of their squares, and then their number.
  std::vector<double> sums(2 * fields.size() + 1);
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    for (unsigned int i = 0; i < fluid.pressure.size(); ++i)
      if (const unsigned int dof = fluid.pressure_dofs(c)[i];
          dof < fluid.n_owned_dofs && fluid.pressure.in_constant(i) == 1 &&
          std::none_of(system.state.occupants[c].begin(), system.state.occupants[c].end(),
                       [&](const auto &occupant) {
                         return spaces.bodies[occupant.first]->has_own_pressure();
                       }) &&
          spaces.layout().constraint_of(dof) == nullptr) {
        for (std::size_t k = 0; k < fields.size(); ++k) {
          sums[2 * k] += fields[k][dof];
          sums[2 * k + 1] += fields[k][dof] * fields[k][dof];
        }
        ++sums.back();
      }
  spaces.ranks.sum_in_place(sums);
  const double n = std::max(sums.back(), 1.);
  const auto variance = [&](const std::size_t k) {
    return sums[2 * k + 1] / n - std::pow(sums[2 * k] / n, 2);
  };
  const FluidInput<dim> &input = spaces.input.fluid;
  const double speed = system.norms.velocity_scale(),
               stress = speed * (input.density * speed + input.viscosity / system.scales.length);
  const double variation = std::sqrt(std::max({variance(1), variance(2), 0.}));
  // A uniform pressure has no size of its own, and any noise that matters would show in it.
  if (variation < 1e-3 * stress)
    return 0;
  return std::sqrt(sums[1] / n) / (pressure_tolerance * std::max(variation, 0.1 * stress));
}

template double pressure_error(const CoupledSystem<2> &, const Vector &, const Vector &);
template double pressure_error(const CoupledSystem<3> &, const Vector &, const Vector &);
template void compute_row_scales(const CoupledSystem<2> &, double, bool, Vector &);
template void compute_row_scales(const CoupledSystem<3> &, double, bool, Vector &);
template double smooth_error_factor(const CoupledSystem<2> &, double);
template double smooth_error_factor(const CoupledSystem<3> &, double);

} // namespace ifem
