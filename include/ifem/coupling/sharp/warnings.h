#pragma once

#include <ifem/core/configuration.h>

/// The warnings about sharp bodies. Each function returns an empty text if all is well.
namespace ifem {

/// The ghost penalty ties together the fluid on the two sides of a body that is much thinner than a
/// cell.
template <int dim>
std::string warn_if_too_thin(const Body<dim> &body);

/// Round a body that leaves its place, the flow is steady only without inertia. All ranks call this
/// function together.
template <int dim>
std::string warn_if_moving_away(const Configuration<dim> &state, unsigned int body);

} // namespace ifem
