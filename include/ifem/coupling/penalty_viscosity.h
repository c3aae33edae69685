#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Sets Configuration::viscosity_at_bodies to the geometric mean of the viscosity at the bodies'
/// surfaces. In a fluid that is not Newtonian, the nominal viscosity may be far from that.
template <int dim>
void follow_viscosity_at_bodies(const Unknowns<Simd> &start, Configuration<dim> &state);

} // namespace ifem
