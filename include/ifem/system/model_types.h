#pragma once

#include <ifem/core/model.h>

namespace ifem {

template <int dim>
std::vector<ModelType<dim>> model_types();

} // namespace ifem
