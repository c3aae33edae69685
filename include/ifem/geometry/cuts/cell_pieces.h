#pragma once

#include <ifem/geometry/cuts/cut_facets.h>
#include <ifem/geometry/polyhedron.h>

namespace ifem {

/// A SurfacePoint is a quadrature point on a surface in one cell.
template <int dim>
struct SurfacePoint {
  /// These are its unit coordinates in the cell, and n dS.
  Tensor<1, dim> reference, area;
};

/// CellPieces are the parts of a closed surface in one affine cell. No vertex or edge of the
/// surface may lie on the cell's boundary. Points are in the cell's unit coordinates.
template <int dim>
class CellPieces {
public:
  /// Clips some facets, which must include all that meet the cell.
  CellPieces(const CellMap<dim> &map, const Polyhedron<dim> &surface,
             const std::vector<unsigned int> &facets);

  /// A Sight is a piece that bounds the region round a point, and the side that the point is on.
  struct Sight {
    unsigned int piece;
    bool is_inside;
  };
  Sight look_from(const Tensor<1, dim> &point) const;

  /// Numbers the connected regions of the cell that are inside the surface, and returns for each
  /// piece the region that it bounds.
  std::vector<unsigned int> find_regions() const;

  /// Returns a piece's part of its facet.
  double share(unsigned int piece) const;
  Tensor<1, dim> center(unsigned int piece) const;
  /// Returns, as bits, the faces of the cell that a piece touches.
  unsigned int faces(unsigned int piece) const;

  /// Appends a rule on a piece that is as exact as that of Gauss with `n` points.
  void add_points(unsigned int piece, unsigned int n, std::vector<SurfacePoint<dim>> &points) const;

  std::vector<CutFacet<dim>> pieces;

private:
  Sight look_from(const Tensor<1, dim> &point, const std::vector<unsigned int> &among) const;
  /// Returns the pieces of each part of the surface that is connected within the cell.
  std::vector<std::vector<unsigned int>> find_sheets() const;

  const Polyhedron<dim> &surface;
};

} // namespace ifem
