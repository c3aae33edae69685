#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// The terms at the quadrature points of elastic bodies, which a search finds in the fluid's cells:
/// M_gamma1 u and its transpose on lambda, Eqs. (74), (75) and (143), the excess inertia, and the
/// slip penalty inside.
template <int dim>
std::unique_ptr<Term<dim>> make_point_coupling(const Configuration<dim> &state,
                                               const std::vector<unsigned int> &bodies);

} // namespace ifem
