#pragma once

#include <ifem/bodies/shell/shell_body.h>

namespace ifem {

/// Returns a shell's elastic forces, with the loads on its edges; see ThinBody::make_elasticity.
template <int dim>
std::unique_ptr<Term<dim>> make_shell_elasticity(const Configuration<dim> &state,
                                                 const ShellBody<dim> &body);

} // namespace ifem
