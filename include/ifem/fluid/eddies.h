#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// These functions find where the mesh should follow the flow. The refinement indicator of a cell
/// is its length times the jump of the velocity's gradient, over a typical `speed`. That falls as
/// the cube of the length. All ranks call them together, and get the same.

/// Returns the eddies for a new Band.
template <int dim>
std::vector<typename Band<dim>::Point> find_eddies(const Configuration<dim> &state, double speed);

/// Returns whether the flow has outgrown the present ones, or no longer needs most of them.
template <int dim>
bool has_new_eddies(const Configuration<dim> &state, double speed);

} // namespace ifem
