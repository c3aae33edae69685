#pragma once

#include <ifem/core/model.h>

namespace ifem {

/// Returns the type of the model that has all sections `State NAME`, and the fluxes and pressures
/// of boundaries that formulas use. It must be read after all other formulas.
template <int dim>
ModelType<dim> circuit_model_type();

} // namespace ifem
