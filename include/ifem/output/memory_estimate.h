#pragma once

#include <ifem/system/coupled_system.h>

namespace ifem {

/// What a run should need on all ranks together, in MiB, once the system has been updated. Its
/// figures are round ones from runs; `scripts/benchmark memory` compares them.
template <int dim>
double estimate_memory(const CoupledSystem<dim> &system);

} // namespace ifem
