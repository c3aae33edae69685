#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Fits the penalties that tie the bodies to a fluid that is not Newtonian to its viscosity at
/// their surfaces, in the geometric mean. Its nominal viscosity may be far from that.
template <int dim>
void follow_viscosity_at_bodies(const Unknowns<Simd> &start, Configuration<dim> &state);

} // namespace ifem
