#pragma once

#include <ifem/bodies/kinds.h>

namespace ifem {

template <int dim>
BodyKind<dim> shell_kind();

} // namespace ifem
