#pragma once

#include <ifem/coupling/formulation.h>

namespace ifem {

/// That of all membranes.
template <int dim>
Formulation<dim> surface_formulation();

} // namespace ifem
