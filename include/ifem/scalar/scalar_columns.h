#pragma once

#include <ifem/base/row.h>
#include <ifem/core/configuration.h>
#include <ifem/scalar/scalar_loads.h>

namespace ifem {

/// Appends a scalar's amount, its extremes, its flux through each boundary and its value at each
/// probe in the fluid. All ranks call this function together, with loads for the time of the state.
template <int dim>
void add_scalar_columns(const Configuration<dim> &state, const ScalarInput &scalar,
                        const Field &field, const ScalarLoads<dim> &loads, Row &row);

} // namespace ifem
