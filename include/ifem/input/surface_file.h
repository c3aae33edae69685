#pragma once

#include <ifem/geometry/polyhedron.h>
#include <ifem/input/case.h>

namespace ifem {

/// The closed surface in the input's file, in its place. Nothing if the input is a generator, or
/// has cells.
template <int dim>
std::optional<Polyhedron<dim>> read_surface(const MeshInput<dim> &input,
                                            std::vector<std::string> &warnings);

} // namespace ifem
