#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// The membranes' own equations, on their owners.
template <int dim>
std::unique_ptr<Term<dim>> make_membrane_term(const Configuration<dim> &state,
                                              const std::vector<unsigned int> &bodies);

} // namespace ifem
