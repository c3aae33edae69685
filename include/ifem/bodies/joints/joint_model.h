#pragma once

#include <ifem/core/model.h>

namespace ifem {

/// Returns the model that has all sections `Joint NAME`.
template <int dim>
ModelType<dim> joint_model_type();

} // namespace ifem
