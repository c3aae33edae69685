#pragma once

#include <ifem/geometry/polyhedron.h>

#include <string>

namespace ifem::meshes {

/// Makes a closed surface that faces outwards from loose facets as scanners and CAD programs give
/// them. It mends doubled facets, cracks, T-junctions, small holes and mixed orientations, and adds
/// a note on each kind. Each open end gets a cap with an id of its own, from `first_cap` on. Throws
/// Unsupported, with the place, for any other defect.
template <int dim>
void mend_surface(PatchedSurface<dim> &surface, unsigned int first_cap,
                  std::vector<std::string> &notes);

} // namespace ifem::meshes
