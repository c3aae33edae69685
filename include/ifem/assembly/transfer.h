#pragma once

#include <ifem/assembly/configuration.h>

namespace ifem {

/// The Jacobian's block from the fluid's entries of `direction` to the solids' equations. No point
/// moves in it, so it needs no Duals and costs a fraction of a whole product.
template <int dim>
void add_transfer_to_solids(const Configuration<dim> &state, const LocalVector &direction,
                            LocalVector &output);

} // namespace ifem
