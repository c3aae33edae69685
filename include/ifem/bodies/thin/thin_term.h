#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// Returns the own equations of some membranes or shells, on the ranks that own them.
template <int dim>
std::unique_ptr<Term<dim>> make_thin_term(const Configuration<dim> &state,
                                          const std::vector<unsigned int> &bodies);

} // namespace ifem
