#pragma once

#include <ifem/input/meshes/mesh_file.h>
#include <ifem/input/place.h>

#include <functional>

namespace ifem::meshes {

/// Returns whether a file's ending is that of a format which holds no cells.
bool is_surface_format(const std::filesystem::path &file);

/// By the file's ending; nothing if ifem has no reader of its own for that.
std::optional<MeshFile> read_by_ending(const std::filesystem::path &file, unsigned int dimension);

/// Runs `read`, and turns whatever that throws into an InputError that names the file.
void report_faults(const std::filesystem::path &file, const Place &place,
                   const std::function<void()> &read);

} // namespace ifem::meshes
