#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// The ghost penalties that extend the fluid's velocity and pressure into sharp bodies, and so keep
/// the cut cells stable. A node's past must be a good extension already when a body uncovers it, so
/// this term also limits the step.
template <int dim>
std::unique_ptr<Term<dim>> make_extension(const Configuration<dim> &state,
                                          const std::vector<unsigned int> &bodies);

} // namespace ifem
