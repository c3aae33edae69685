#pragma once

#include <ifem/input/coarse_mesh.h>

namespace ifem::meshes {

/// Warnings about a mesh that is in pieces, has boundary faces inside it, or is folded.
template <int dim>
std::vector<std::string> find_warnings(const dealii::Triangulation<dim> &triangulation,
                                       const MeshInput<dim> &input, bool is_curved);

} // namespace ifem::meshes
