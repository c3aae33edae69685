#pragma once

#include <ifem/geometry/polyhedron.h>

#include <map>

/// These functions join loose facets into closed surfaces. They throw Unsupported, with the place
/// of the defect.
namespace ifem::meshes {

/// Points this close, as a part of the surface's size, are one. STL files have single precision.
constexpr double same_place = 1e-6;

/// The side of a facet across from one of its corners is an edge, or in 2D a vertex.
struct FacetSide {
  unsigned int facet;
  int corner;
  /// This says whether the facet runs through it in the order of its sorted vertices.
  bool is_forward;
};

/// The keys are the sorted vertices of the sides.
template <int dim>
using SideMap = std::map<std::array<unsigned int, dim - 1>, std::vector<FacetSide>>;

template <int dim>
SideMap<dim> map_sides(const std::vector<Facet<dim>> &facets);

template <int dim>
bool is_collapsed(const Facet<dim> &facet) {
  return facet[0] == facet[1] ||
         (dim == 3 && (facet[0] == facet.back() || facet[1] == facet.back()));
}

/// Merges the vertices that are in one place, and drops the facets that collapse.
template <int dim>
void weld(PatchedSurface<dim> &surface, double tolerance);

/// Throws unless two facets meet at each side, or on a surface that `may_be_open` one or two.
template <int dim>
void require_manifold(const Polyhedron<dim> &surface, const SideMap<dim> &sides, bool may_be_open);

/// Turns the facets of each connected piece alike, and returns the pieces' facets.
template <int dim>
std::vector<std::vector<unsigned int>> orient_pieces(Polyhedron<dim> &surface,
                                                     const SideMap<dim> &sides);

/// Turns the facets of a welded surface out of what it encloses. Throws if they have a hole,
/// branch, or pass through one another.
template <int dim>
void finish_surface(PatchedSurface<dim> &surface, double tolerance);

/// Does all of that to the loose facets of a body.
template <int dim>
Polyhedron<dim> close_surface(const Polyhedron<dim> &loose);

} // namespace ifem::meshes
