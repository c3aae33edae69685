#pragma once

#include <ifem/system/coupled_system.h>

namespace ifem {

/// Returns the part of Newton's update that is worth taking from the system's state, and leaves the
/// system at some state along it.
///
/// Where a fluid thins, Newton's method overshoots and may cycle. But the viscous forces are the
/// gradient of a convex function, whose slope along the update is their power. The search stops
/// where that power has about vanished.
template <int dim>
double search_line(CoupledSystem<dim> &system, double alpha, const Vector &residual,
                   const Vector &update);

} // namespace ifem
