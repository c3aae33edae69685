#pragma once

#include <ifem/output/shown_state.h>
#include <ifem/output/vtu_patches.h>

namespace ifem {

/// This rank's part of the wall shear stress on a boundary of the fluid.
template <int dim>
VtuPatches<dim, dim - 1> wall_shear_patches(const ShownState<dim> &shown, unsigned int boundary);

/// The same on a body and the copies that follow it.
template <int dim>
VtuPatches<dim, dim - 1> body_shear_patches(const ShownState<dim> &shown, unsigned int first);

} // namespace ifem
