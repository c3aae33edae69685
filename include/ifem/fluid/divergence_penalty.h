#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Sets the coefficient of the term div u div v in each owned cell, from the state at the start of
/// a step:
///
///     max(0, gamma rho h U - mu).
///
/// U is the root mean square of the velocity in the cell. The stress 2 mu D already penalises the
/// divergence with mu, so a viscous flow has no such term.
template <int dim>
void follow_divergence_penalty(const Unknowns<Simd> &start, Configuration<dim> &state);

} // namespace ifem
