#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Sets the differential unknowns to those of the input, and all others to zero. A body that shares
/// the fluid's velocity gives its own initial velocity to each cell that it overlaps.
template <int dim>
void set_initial_state(const Discretization<dim> &spaces, Profile &profile, Vector &y);

} // namespace ifem
