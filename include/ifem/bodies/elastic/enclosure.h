#pragma once

#include <ifem/bodies/solid_space.h>
#include <ifem/geometry/surface.h>

namespace ifem {

/// Returns whether no part of a solid's surface is free to move along its normal. If such a solid
/// is incompressible, nothing sets the level of its pressure.
template <int dim>
bool is_enclosed(const SolidSpace<dim> &space, const Surface<dim> &surface);

/// Throws an InputError if the motion of an enclosed solid's boundaries changes its volume.
template <int dim>
void require_constant_volume(const SolidSpace<dim> &space, const std::vector<double> &times);

} // namespace ifem
