#pragma once

#include <ifem/geometry/polygons.h>

/// These functions find, close and lengthen the ends of a vessel.
namespace ifem::meshes {

/// Returns the rims of triangles that are turned alike. Each turns as a facet that closed it would.
std::vector<Loop> find_rims(const std::vector<Facet<3>> &facets);

/// Closes a surface whose facets are turned alike. A small hole becomes a part of the patch round
/// it, and each other opening gets the next id from `first_cap` on. Returns a point of each hole.
template <int dim>
std::vector<Tensor<1, dim>> close_openings(PatchedSurface<dim> &surface, unsigned int first_cap);

/// Gives the next id from `first_cap` on to each flat part of a closed surface that is bounded by
/// sharp edges alone, as the ends of a closed tube are.
template <int dim>
void mark_flat_ends(PatchedSurface<dim> &surface, unsigned int first_cap);

/// Moves a patch by `shift`, and joins it to its old rim by walls. These belong to the patches
/// beyond the rim. It appends to `origins` the vertex of which each new one is a copy.
template <int dim>
void extend_patch(PatchedSurface<dim> &surface, unsigned int id, const Tensor<1, dim> &shift,
                  unsigned int n_layers, std::vector<unsigned int> &origins);

} // namespace ifem::meshes
