#pragma once

#include <ifem/system/coupled_system.h>

namespace ifem {

/// The warnings about a case that can run, but is hardly what was meant. All ranks get the same.
template <int dim>
std::vector<std::string> find_warnings(const CoupledSystem<dim> &system);

/// The same for a state that was solved for as steady.
template <int dim>
std::vector<std::string> find_steady_warnings(const Configuration<dim> &state);

/// Returns the first warning of a body about the state after a step, or an empty text.
template <int dim>
std::string find_warning_after_step(const Configuration<dim> &state);

} // namespace ifem
