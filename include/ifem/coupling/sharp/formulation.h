#pragma once

#include <ifem/core/formulation.h>

namespace ifem {

/// The fluid's equations hold outside the bodies alone, each body has its own velocity, and the two
/// meet on its surface by Nitsche's method.
template <int dim>
const Formulation<dim> &sharp_formulation();

} // namespace ifem
