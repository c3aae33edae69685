#pragma once

#include <ifem/system/coupled_system.h>

/// From a residual of the linear system to an estimate of the error; see FieldSystem.
namespace ifem {

template <int dim>
void compute_row_scales(const CoupledSystem<dim> &system, double alpha, bool for_multigrid,
                        Vector &scales);

/// The ratio of the momentum operator on the smoothest mode to that on the roughest.
template <int dim>
double smooth_error_factor(const CoupledSystem<dim> &system, double alpha);

/// Returns the root mean square of an error's pressure, over that which is allowed: a small part of
/// how much the pressure varies in the state, or in its update x.
template <int dim>
double pressure_error(const CoupledSystem<dim> &system, const Vector &error, const Vector &x);

} // namespace ifem
