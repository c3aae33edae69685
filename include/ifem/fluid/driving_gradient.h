#pragma once

#include <ifem/core/model.h>
#include <ifem/input/case.h>

namespace ifem {

/// Returns the type of the model that holds the `Flow rate` of periodic boundaries. Each has one
/// unknown, the mean gradient of the pressure along its period.
template <int dim>
ModelType<dim> driving_gradient_type();

} // namespace ifem
