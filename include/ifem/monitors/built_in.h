#pragma once

#include <ifem/base/profile.h>
#include <ifem/core/discretization.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// ifem's own monitors for one mesh. Throws an InputError if one of them cannot work on it.
template <int dim>
Monitors<dim> built_in_monitors(const Discretization<dim> &spaces, Profile &profile);

} // namespace ifem
