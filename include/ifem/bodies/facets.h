#pragma once

#include <ifem/bodies/solid_space.h>
#include <ifem/geometry/polyhedron.h>

namespace ifem {

/// The boundary of a solid, with facets that suit the fluid's cells.
template <int dim>
Surface<dim> make_surface(const SolidSpace<dim> &solid, const MethodConstants &method);

/// That boundary where the solid starts.
template <int dim>
Polyhedron<dim> initial_surface(const SolidSpace<dim> &solid, const Surface<dim> &surface);

} // namespace ifem
