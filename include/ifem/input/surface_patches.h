#pragma once

#include <ifem/base/parallel.h>
#include <ifem/geometry/surface_mesh.h>
#include <ifem/input/ids.h>

namespace ifem {

/// This is what the `Mesh` of a membrane or a shell describes, in its place.
template <int dim>
struct SurfaceInput {
  std::vector<SurfacePatch<dim>> patches;
  /// The fewest cells along a patch that give its shape.
  unsigned int min_cells = 1;
  std::multimap<std::string, unsigned int> boundary_names = {};
  std::vector<std::string> warnings = {};
  std::multimap<std::string, unsigned int> region_names = {};
  /// This says that each patch is to be one cell, whatever the fluid's are.
  bool is_final = false;
};

/// From a generator of surfaces, from a file that has a surface, or else the boundary of a mesh.
template <int dim>
SurfaceInput<dim> read_patches(const MeshInput<dim> &input, const Ranks &ranks);

/// Replaces the patches by new ones with sides of about this length, which follow the same rims,
/// creases and regions.
template <int dim>
void remesh(SurfaceInput<dim> &surface, double size, const Place &place);

/// Throws an InputError if a size of cells would give a surface far too many.
void require_cells(double n, const Place &place);

/// Gives none if the input has another generator.
template <int dim>
std::optional<SurfaceInput<dim>> generate_patches(const MeshInput<dim> &input);

/// Gives none if the input is a generator, or has cells.
template <int dim>
std::optional<SurfaceInput<dim>> read_surface_elements(const MeshInput<dim> &input);

} // namespace ifem
