#pragma once

#include <ifem/core/discretization.h>

namespace ifem {

/// Returns the factory for all of ifem's types of boundary and kinds of body.
template <int dim>
Factory<dim> built_in_factory();

} // namespace ifem
