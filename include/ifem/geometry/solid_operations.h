#pragma once

#include <ifem/geometry/polyhedron.h>

namespace ifem {

/// These functions join and cut the bodies that closed surfaces enclose. The facets of a result fit
/// together without gaps, but need not meet edge to edge.
enum class SolidOperation { unite, subtract, intersect };

template <int dim>
Polyhedron<dim> combine(const Interior<dim> &first, SolidOperation operation,
                        const Interior<dim> &second);

/// Returns the area of the parts of some facets that are inside a body by more than round-off.
template <int dim>
double area_inside(const Polyhedron<dim> &facets, const Interior<dim> &body);

} // namespace ifem
