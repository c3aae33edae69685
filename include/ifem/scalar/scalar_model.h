#pragma once

#include <ifem/core/model.h>

namespace ifem {

/// Returns the type of the model that has all sections `Scalar NAME`: quantities that the flow
/// carries, and that diffuse.
template <int dim>
ModelType<dim> scalar_model_type();

} // namespace ifem
