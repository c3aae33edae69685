#pragma once

#include <ifem/core/discretization.h>

namespace ifem {

/// Integrals over a boundary that prescribes the velocity. Fluxes count inwards.
struct PrescribedFlow {
  /// The flux of the values at the nodes, and the integral of its magnitude.
  double net = 0, gross = 0;
  /// The same two of the formula itself, for the type `velocity`.
  double nominal = 0, nominal_gross = 0;
};

/// Returns the flow at each of the fluid's boundaries. The nominal one is left zero unless it
/// `is_wanted`. Throws an InputError if a formula is not finite at a node.
template <int dim>
std::vector<PrescribedFlow> prescribed_flows(const Discretization<dim> &spaces, double time,
                                             bool is_wanted = false);

} // namespace ifem
