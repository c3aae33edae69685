#pragma once

#include <ifem/input/meshes/mesh_file.h>
#include <ifem/input/place.h>

#include <functional>

namespace ifem::meshes {

/// By the file's ending; nothing if ifem has no reader of its own for that.
std::optional<MeshFile> read_by_ending(const std::filesystem::path &file, unsigned int dimension);

/// Runs `read`, and turns whatever that throws into an InputError that names the file.
void report_faults(const std::filesystem::path &file, const Place &place,
                   const std::function<void()> &read);

} // namespace ifem::meshes
