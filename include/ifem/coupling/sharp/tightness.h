#pragma once

#include <ifem/core/discretization.h>

namespace ifem {

/// Decides which of the bodies are tight, once their dry faces are known. All ranks call it. Throws
/// an InputError for one that should be, and cannot.
///
/// A body is not tight if it would shut off a chamber in which nothing sets the level of the
/// pressure, such as the cavity of a rigid body. No net flow can pass it there, and the ghost
/// penalty then ties that level to the one outside.
template <int dim>
void mark_tight_bodies(Discretization<dim> &spaces);

} // namespace ifem
