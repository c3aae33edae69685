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

/// Makes the closed surface of a body from such facets. Parts that overlap are united, and an open
/// end is refused.
template <int dim>
Polyhedron<dim> mend_body(const Polyhedron<dim> &loose, std::vector<std::string> &notes);

} // namespace ifem::meshes
