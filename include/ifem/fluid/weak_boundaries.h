#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// Returns the term that prescribes the velocity, or its normal part, at the points of a Domain's
/// boundaries. The walls without slip have weights in place of points, and are in the term of the
/// Navier-Stokes equations.
template <int dim>
std::unique_ptr<Term<dim>> make_weak_boundaries(const Configuration<dim> &state);

} // namespace ifem
