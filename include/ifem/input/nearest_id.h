#pragma once

#include <ifem/geometry/polyhedron.h>
#include <ifem/input/case.h>

namespace ifem {

/// Returns the ids of each of the fluid's boundaries. For one that has `Near`, that is the id of
/// the nearest facet. Throws an InputError if the point is far from all facets.
template <int dim>
std::vector<IdList> ids_of_boundaries(const std::vector<FluidBoundary> &boundaries,
                                      const PatchedSurface<dim> &surface);

} // namespace ifem
