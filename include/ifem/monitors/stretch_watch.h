#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Returns a warning if a cell of a membrane has become too long to follow the flow, and else
/// nothing. All ranks call this function, and get the same text.
template <int dim>
std::string find_overstretched_cell(const Configuration<dim> &state);

} // namespace ifem
