#pragma once

#include <ifem/assembly/configuration.h>

/// The Jacobian's blocks between the fluid and the solids, for the preconditioner. No point moves
/// in them, so they need no Duals and cost a fraction of a whole product.
namespace ifem {

/// From the fluid's entries of `direction` to the solids' equations. It is exact.
template <int dim>
void add_transfer_to_solids(const Configuration<dim> &state, const LocalVector &direction,
                            LocalVector &output);

/// The other way, at the solids' points: the spreading of lambda, and the slip penalty. The rest of
/// add_coupling_terms is of lower order.
template <int dim>
void add_transfer_to_fluid(const Configuration<dim> &state, double alpha,
                           const LocalVector &direction, LocalVector &output);

} // namespace ifem
