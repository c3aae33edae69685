#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Throws a RunFailure if a vertex of one of these bodies has left the fluid's mesh. All ranks call
/// it together.
template <int dim>
void require_surfaces_inside(const Configuration<dim> &state,
                             const std::vector<unsigned int> &bodies);

} // namespace ifem
