#pragma once

#include <ifem/system/coupled_system.h>

/// The words for a failure: where it is, and those of its likely causes that the case can have. All
/// ranks call these functions. Their vectors have scaled errors.
namespace ifem {

/// The system is at its last good state.
template <int dim>
std::string explain_collapse(const CoupledSystem<dim> &system, const Vector &errors);

template <int dim>
std::string explain_linear_failure(const CoupledSystem<dim> &system, const Vector &residual);

template <int dim>
std::string explain_unsteadiness(const CoupledSystem<dim> &system, const Vector &change);

} // namespace ifem
