#pragma once

#include <ifem/geometry/polyhedron.h>
#include <ifem/input/case.h>
#include <ifem/input/ids.h>

namespace ifem {

/// The closed surface in the input's file, in its place. Nothing if the input is a generator, or
/// has cells.
template <int dim>
std::optional<Polyhedron<dim>> read_surface(const MeshInput<dim> &input,
                                            std::vector<std::string> &warnings);

/// Returns the loose facets of a file, in their place. A file with cells gives their boundary.
/// `patches` gets the ids and the names that the file has; facets in no group have the id 0.
template <int dim>
PatchedSurface<dim> read_loose_surface(const MeshInput<dim> &input, MeshIds &patches);

} // namespace ifem
