#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// What an elastic body needs beside its elastic term if it has a velocity v of its own: w' = v,
/// its inertia, its weight, its viscous stress, and if it is incompressible its pressure. Bodies of
/// other kinds are passed over.
template <int dim>
std::unique_ptr<Term<dim>> make_elastodynamics(const Configuration<dim> &state,
                                               const std::vector<unsigned int> &bodies);

} // namespace ifem
