#pragma once

#include <ifem/domain/fluid_space.h>

namespace ifem {

/// Where a curved face is refined on one side only, the fine cells follow the true curve and the
/// coarse cell its own polynomial. The pressure would act on the gap between them, and stir still
/// water. This moves each hanging node onto the coarse side.
template <int dim>
void close_gaps_at_hanging_nodes(const dealii::AffineConstraints<double> &hanging,
                                 const Ranks &ranks, FluidSpace<dim> &fluid);

} // namespace ifem
