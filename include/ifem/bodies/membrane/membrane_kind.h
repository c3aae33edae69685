#pragma once

#include <ifem/bodies/kinds.h>

namespace ifem {

template <int dim>
BodyKind<dim> membrane_kind();

} // namespace ifem
