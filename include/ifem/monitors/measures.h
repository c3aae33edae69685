#pragma once

#include <ifem/system/coupled_system.h>

namespace ifem {

/// The integrals of the system's current state. Only the root gets those of each body. With
/// `is_for_all`, or if a body's J is too small to trust, all ranks get its shape.
template <int dim>
Measures<dim> compute_measures(CoupledSystem<dim> &system, bool is_for_all = false);

/// The centre of the cell with the maximum velocity in y.
template <int dim>
Tensor<1, dim> find_fastest_place(const Discretization<dim> &spaces, const Vector &y);

/// The errors against the case's `Exact solution`, by their names in summary.json.
template <int dim>
std::map<std::string, double> compute_errors(const Configuration<dim> &state);

} // namespace ifem
