#pragma once

#include <ifem/circuit/circuit.h>
#include <ifem/core/term.h>

namespace ifem {

/// Returns the term with the equations of all signals, whose unknowns begin at `first`.
template <int dim>
std::unique_ptr<Term<dim>> make_circuit_term(const Configuration<dim> &state,
                                             const Circuit &circuit, unsigned int first);

} // namespace ifem
