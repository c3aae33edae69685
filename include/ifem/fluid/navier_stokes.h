#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// The balances of momentum and mass over the fluid's cells, with the overlap weights, and the
/// point sources.
template <int dim>
std::unique_ptr<Term<dim>> make_navier_stokes(const Configuration<dim> &state);

} // namespace ifem
