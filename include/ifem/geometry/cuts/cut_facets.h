#pragma once

#include <ifem/geometry/cell_locator.h>
#include <ifem/geometry/cuts/clipping.h>
#include <ifem/geometry/surface.h>

#include <functional>

namespace ifem {

template <int dim>
class WallSides;

/// A Background has what is needed of the fluid's mesh to cut surfaces by it.
template <int dim>
struct Background {
  /// Returns, as bits, the faces of a cell at which a film of fluid lies under a vertex.
  unsigned int wetted_faces_of(const unsigned int cell, const unsigned int vertex) const {
    if (is_dry != nullptr && !(*is_dry)[vertex])
      return (*outer_faces)[cell];
    return wetted_faces != nullptr ? (*wetted_faces)[cell] : 0;
  }

  const CellLocator<dim> &locator;
  const std::vector<std::vector<unsigned int>> &neighbors;
  unsigned int degree;
  /// A vertex this close to a face is on it.
  double snap_distance;
  /// This has, for each cell and as bits, the faces on the domain's boundary at which a solid is
  /// treated as if a film of fluid lay between the two. A facet on such a face, or just beyond it,
  /// is in the cell.
  const std::vector<unsigned char> *wetted_faces = nullptr;
  /// Two meshes of one curved wall never match exactly. So a vertex that `is_anchored` is moved
  /// onto any of the `outer_faces`, which are bits too, if the gap is less than `max_gap` of the
  /// cell.
  const std::vector<bool> *is_anchored = nullptr;
  const std::vector<unsigned char> *outer_faces = nullptr;
  double max_gap = 0;
  /// See Surface::is_dry. All other vertices have the film at each of the `outer_faces`. Without
  /// it, the pressure would hold a body on a wall that it merely touches.
  const std::vector<bool> *is_dry = nullptr;
  /// A tight body has these.
  const WallSides<dim> *sides = nullptr;
};

/// This is the part of a facet in one cell.
template <int dim>
struct CutFacet {
  unsigned int facet;
  /// These are the corners of the whole facet, in the cell's unit coordinates.
  std::array<Tensor<1, dim>, std::size_t{dim}> corners;
  Piece<dim> piece;
};

template <int dim>
using CutVisitor = std::function<void(unsigned int cell, const std::vector<CutFacet<dim>> &)>;

/// Clips the facets and their periodic images against each cell, in that cell's unit coordinates.
/// Visits the cells that they meet, in ascending order.
template <int dim>
void cut_facets(const Background<dim> &background, const std::vector<Facet<dim>> &facets,
                const std::vector<Tensor<1, dim>> &vertices, const CutVisitor<dim> &visit);

} // namespace ifem
