#pragma once

#include <ifem/core/model.h>

namespace ifem {

/// Returns the type of the model that has all sections `Porous NAME`: regions at rest in which the
/// fluid feels the drag of Darcy and Forchheimer.
template <int dim>
ModelType<dim> porous_model_type();

} // namespace ifem
