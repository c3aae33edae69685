#pragma once

#include <ifem/bodies/rigid/rigid_shape.h>

namespace ifem {

/// Returns whether the first n components of a motion are held at zero.
bool stands_still(const RigidMotion &motion, int n);

/// Fits the surface of a rigid body to what is round it. Each body removes the fluid in its place,
/// so a fixed one loses the parts that earlier fixed ones have. It also loses what lies beyond the
/// surface of a Domain or beyond an inlet or an outlet, where the fluid's terms would act on it.
/// Throws an InputError for a body that moves and sticks out in such a place.
template <int dim>
void trim_rigid_shape(const SolidInput<dim> &input, const Discretization<dim> &spaces,
                      RigidShape<dim> &shape);

} // namespace ifem
