#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Sets Configuration::recovery_rates from the state at the start of a step. J drifts in proportion
/// to the motion, so the rate is a multiple of the typical speed over the solid's size.
template <int dim>
void follow_recovery_rates(const Unknowns<Simd> &start, Configuration<dim> &state);

} // namespace ifem
