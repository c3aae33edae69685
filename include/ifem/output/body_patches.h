#pragma once

#include <ifem/monitors/sampler.h>
#include <ifem/output/vtu_patches.h>

#include <variant>

namespace ifem {

/// Cells, or facets.
template <int dim>
using BodyPatches = std::variant<VtuPatches<dim>, VtuPatches<dim, dim - 1>>;

/// This rank's part of the fields of a body and of the copies that follow it. In a periodic domain
/// each is shown as the image whose middle is inside.
template <int dim>
BodyPatches<dim> body_patches(const Configuration<dim> &state, unsigned int first,
                              Sampler<dim> &sampler);

} // namespace ifem
