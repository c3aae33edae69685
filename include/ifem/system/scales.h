#pragma once

#include <ifem/core/discretization.h>

namespace ifem {

/// Magnitudes taken from a case's own data. All tolerances are relative to them, so that a change
/// of units changes nothing.
struct Scales {
  /// The diameter of the domain.
  double length = 0;
  /// The shortest time in which viscosity, convection, gravity or an elastic wave acts across a
  /// cell.
  double time = 0;
  /// The same without the elastic waves.
  double flow_time = 0;
  /// That one if the start sets off no waves that matter, and else `time`.
  double starting_time = 0;
  /// A low estimate of the root mean square of the velocity, for use until the run shows a larger.
  double velocity = 0;
  /// The maxima of the prescribed speeds, of the body force, and of the pressures and tractions on
  /// open boundaries.
  double speed = 0, acceleration = 0, traction = 0;
};

/// Samples the case's formulas over space and time on the way. Throws an InputError if one is not
/// finite.
template <int dim>
Scales estimate_scales(const Discretization<dim> &spaces);

/// The size of the diagonal of the momentum balance in the row of an owned dof.
template <int dim>
double momentum_scale(const Discretization<dim> &spaces, const unsigned int dof,
                      const double alpha) {
  const double volume = spaces.fluid.dof_volumes[dof];
  return alpha * spaces.input.fluid.density * volume +
         2 * spaces.input.fluid.viscosity * (dim == 2 ? 1 : std::cbrt(volume));
}

} // namespace ifem
