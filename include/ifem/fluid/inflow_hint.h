#pragma once

#include <ifem/core/discretization.h>

namespace ifem {

/// What to add to the message of a run that has failed after the state y, if a fast flow enters
/// there through a boundary that does not take out its kinetic energy. Otherwise it is empty.
template <int dim>
std::string unstable_inflow_hint(const Discretization<dim> &spaces, const Vector &y);

} // namespace ifem
