#pragma once

#include <ifem/base/parallel.h>
#include <ifem/input/domain/domain_surface.h>

namespace ifem {

/// Writes the surface of a Domain as `patches.vtu`, with the id of each facet's patch, and the
/// patches' names as `patches.json`. It adds them to a folder, and moves no earlier run away.
/// Returns the path of the first. All ranks call it together.
template <int dim>
std::filesystem::path write_patches(const NamedSurface<dim> &surface,
                                    const std::filesystem::path &folder, const Ranks &ranks);

} // namespace ifem
