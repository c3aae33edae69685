#pragma once

#include <ifem/system/coupled_system.h>

namespace ifem {

/// The integrals of the system's current state. Only the root gets those of each body. With
/// `is_for_all`, or if a body's J is too small to trust, all ranks get its shape.
template <int dim>
Measures<dim> compute_measures(CoupledSystem<dim> &system, bool is_for_all = false);

/// The errors against the case's `Exact solution`, by their names in summary.json.
template <int dim>
std::map<std::string, double> compute_errors(const Configuration<dim> &state);

} // namespace ifem
