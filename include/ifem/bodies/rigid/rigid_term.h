#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// Newton's and Euler's equations of rigid bodies, and their kinematics.
template <int dim>
std::unique_ptr<Term<dim>> make_rigid_term(const Configuration<dim> &state,
                                           const std::vector<unsigned int> &bodies);

} // namespace ifem
