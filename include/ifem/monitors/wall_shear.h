#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>

namespace ifem {

/// Adds this rank's part of the wall shear stress on the fluid's boundaries and on the bodies, to
/// measures that have all else. doc/method.md says how it is found.
template <int dim>
void measure_wall_shear(const Configuration<dim> &state, Measures<dim> &measures);

} // namespace ifem
