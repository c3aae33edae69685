#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// The terms on the bodies' wetted boundaries, and in the Jacobian the change of their overlap as
/// they move. They are all sharp, or none is.
template <int dim>
std::unique_ptr<Term<dim>> make_interface_term(const Configuration<dim> &state,
                                               const std::vector<unsigned int> &bodies);

} // namespace ifem
