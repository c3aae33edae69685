#pragma once

#include <ifem/core/discretization.h>

namespace ifem {

/// Returns the owner of the fluid's velocity and pressure.
template <int dim>
std::unique_ptr<FieldOwner> make_flow_owner(const Discretization<dim> &spaces);

/// Returns the owner of the flux and the states of a boundary's lumped model, or none if it has no
/// such model. The owner enters its indices in `spaces.lumped`.
template <int dim>
std::unique_ptr<FieldOwner> make_lumped_owner(Discretization<dim> &spaces, unsigned int boundary);

} // namespace ifem
