#pragma once

#include <ifem/fluid/boundary_types.h>

namespace ifem {

/// Returns the type of an outlet into the vessels of the heart's own muscle, which squeezes them as
/// it contracts. The model is that of Kim et al. (2010).
BoundaryType coronary_boundary();

} // namespace ifem
