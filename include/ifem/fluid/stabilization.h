#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Returns the density by which all stabilisation is weighted. The published formulation has the
/// paper's equations as they stand, and so none.
template <int dim>
double stabilized_density(const Configuration<dim> &state) {
  const CouplingInput &coupling = state.spaces.input.coupling;
  return coupling.conservative || !coupling.other.empty() ? state.pure_fluid.convected_density : 0;
}

/// Returns the fluid's viscosity at a rate of shear.
template <int dim>
double viscosity_at(const Configuration<dim> &state, const double rate) {
  return state.is_newtonian() ? state.pure_fluid.viscosity : state.rheology.at(rate * rate);
}

/// Sets the artificial viscosity of each owned cell from the state at the start of a step. With h
/// the cell's length across a face, and at the middle of that face,
///
///     4 mu + mu_a >= c rho h min(|u . n|, h |jump of grad u|).
///
/// The first bound is upwinding. The second falls as h^4 in a smooth flow, so a resolved flow has
/// no artificial viscosity at all. It follows that formula with a lag: the part `memory` of its
/// last value stays.
template <int dim>
void stabilize(const Unknowns<Simd> &start, double memory, Configuration<dim> &state);

/// Its power, in this rank's cells.
template <int dim>
double artificial_dissipation(const Configuration<dim> &state);

} // namespace ifem
