#pragma once

#include <ifem/geometry/polyhedron.h>

namespace ifem::meshes {

/// Joins loose facets into closed surfaces that face out of the body. Throws Unsupported, with the
/// place, if they have a hole, branch, or pass through one another.
template <int dim>
Polyhedron<dim> close_surface(const Polyhedron<dim> &loose);

} // namespace ifem::meshes
