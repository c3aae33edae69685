#pragma once

#include <ifem/core/formulation.h>

namespace ifem {

/// Returns the formulation of a shell that is a Domain's wall. The fluid keeps its cells, and has
/// the shell's velocity on the wall as it is at rest. The shell bears the fluid's traction.
template <int dim>
const Formulation<dim> &wall_formulation();

} // namespace ifem
