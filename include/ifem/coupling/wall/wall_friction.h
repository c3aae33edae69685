#pragma once

#include <ifem/coupling/wall/wall_lining.h>

namespace ifem {

/// Returns what the velocity V of the shells that are walls adds to Nitsche's viscous terms and to
/// its penalty, with the forces of those on the shells. In each cut cell V is the linear function
/// that fits it best, so the terms are small matrices, and the penalty stays positive.
template <int dim>
std::unique_ptr<Term<dim>> make_wall_friction(const Configuration<dim> &state,
                                              const WallLining<dim> &lining);

} // namespace ifem
