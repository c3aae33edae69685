#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// The equations of the boundaries' lumped models: Q less the integral of u . n, and those of their
/// states.
template <int dim>
std::unique_ptr<Term<dim>> make_lumped_term(const Configuration<dim> &state);

} // namespace ifem
