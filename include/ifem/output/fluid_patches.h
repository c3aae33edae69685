#pragma once

#include <ifem/monitors/sampler.h>
#include <ifem/output/shown_state.h>
#include <ifem/output/vtu_patches.h>

namespace ifem {

/// This rank's part of the fluid's fields. It may throw, and does not communicate.
template <int dim>
VtuPatches<dim> fluid_patches(const ShownState<dim> &shown, Sampler<dim> &sampler);

} // namespace ifem
