#pragma once

#include <ifem/core/term.h>
#include <ifem/scalar/scalar_input.h>

namespace ifem {

/// Returns the term with the whole equation of a scalar, whose unknowns are `field`.
template <int dim>
std::unique_ptr<Term<dim>> make_transport_term(const Configuration<dim> &state,
                                               const ScalarInput &scalar, const Field &field);

} // namespace ifem
