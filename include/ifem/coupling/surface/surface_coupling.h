#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// The paper's M_gamma1 and its transpose on a membrane: it moves with the fluid, and loads that
/// with lambda. Two parts of the velocity that the fluid's cells cannot show are added: see
/// DivergenceLift for that along the normal, and the slip for that along the membrane.
template <int dim>
std::unique_ptr<Term<dim>> make_surface_coupling(const Configuration<dim> &state,
                                                 const std::vector<unsigned int> &bodies);

} // namespace ifem
