#pragma once

#include <ifem/discretization/discretization.h>

namespace ifem {

/// Magnitudes taken from a case's own data. All tolerances are relative to them, so that a change
/// of units changes nothing.
struct Scales {
  /// The diameter of the domain.
  double length = 0;
  /// The shortest time in which viscosity, convection, gravity or an elastic wave acts across a
  /// cell.
  double time = 0;
  /// A low estimate of the root mean square of the velocity, for use until the run shows a larger.
  double velocity = 0;
};

/// Samples the case's formulas over space and time on the way. Throws an InputError if one is not
/// finite.
template <int dim>
Scales estimate_scales(const Discretization<dim> &spaces);

} // namespace ifem
