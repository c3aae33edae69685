#pragma once

#include <ifem/input/meshes/mesh_file.h>

namespace ifem::meshes {

/// Returns the volume mesh in SimVascular's folder `mesh-complete`, if `path` is that folder or the
/// one above it. Returns any other path as it is.
std::filesystem::path volume_mesh_in(const std::filesystem::path &path);

/// SimVascular keeps the faces of a volume mesh in the folder `mesh-surfaces` beside it. If `file`
/// has such a folder, each file in that becomes a group of the mesh. The id 0 includes them all.
void add_faces_beside(const std::filesystem::path &file, MeshFile &mesh);

} // namespace ifem::meshes
