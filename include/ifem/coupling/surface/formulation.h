#pragma once

#include <ifem/core/formulation.h>

namespace ifem {

/// Returns the formulation of all membranes, in which the fluid carries a surface along.
template <int dim>
const Formulation<dim> &surface_formulation();

} // namespace ifem
