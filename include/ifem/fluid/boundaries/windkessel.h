#pragma once

#include <ifem/fluid/boundary_types.h>

namespace ifem {

/// Returns the type of an outlet that carries the pressure of a three-element Windkessel.
BoundaryType windkessel_boundary();

} // namespace ifem
