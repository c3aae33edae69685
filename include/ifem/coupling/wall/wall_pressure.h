#pragma once

#include <ifem/coupling/wall/wall_lining.h>

namespace ifem {

/// Returns the term of the fluid's pressure on the shells that are walls, and its transpose, the
/// volume that they take from the fluid's cells. Both act on the shells' present area. So a uniform
/// pressure loads a shell exactly, and the fluid loses exactly the volume by which it swells. All
/// ranks call it together.
template <int dim>
std::unique_ptr<Term<dim>> make_wall_pressure(const Configuration<dim> &state,
                                              const WallLining<dim> &lining);

} // namespace ifem
