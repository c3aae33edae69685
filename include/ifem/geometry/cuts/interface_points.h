#pragma once

#include <ifem/geometry/cuts/clipping.h>
#include <ifem/geometry/cuts/overlap.h>

namespace ifem {

/// Lays quadrature points on the pieces of facets, cell by cell, and packs them into the
/// interface and the rims of an Overlap.
template <int dim>
class InterfacePoints {
public:
  /// Its rules are as exact as that of Gauss with `n` points. If it `is_rough`, small
  /// triangles get fewer points, and all go to the rough lists of the Overlap.
  explicit InterfacePoints(unsigned int n, bool is_rough = false);

  /// `corners` are those of the whole facet, in the unit coordinates of the cell. `wetted_faces` is
  /// the cell's entry of Background::wetted_faces.
  void add(const Piece<dim> &piece, const Facet<dim> &facet,
           const std::array<Tensor<1, dim>, std::size_t{dim}> &corners, unsigned int wetted_faces);

  /// Moves the points added since the last call to `overlap`.
  void finish_cell(unsigned int cell, const CellMap<dim> &map, Overlap<dim> &overlap);

private:
  /// Area and share gradient are still in unit coordinates.
  struct Point {
    Facet<dim> facet;
    Tensor<1, dim> barycentric, reference, area, share_gradient;
    double share;
  };

  /// A rule on a simplex of a piece has barycentric coordinates, and weights that add up to 1.
  using Rule = std::vector<std::pair<Tensor<1, dim>, double>>;

  /// `corners` are the simplex's, in the unit coordinates of the cell.
  const Rule &rule_for(const Tensor<2, dim> &corners) const;
  void add_rim(const PieceVertex<dim> &from, const PieceVertex<dim> &to, const Facet<dim> &facet,
               const std::array<Tensor<1, dim>, std::size_t{dim}> &corners);
  static void pack(std::vector<Point> &points, unsigned int cell, const CellMap<dim> &map,
                   std::vector<InterfaceBatch<dim>> &batches);

  unsigned int n;
  bool is_rough;
  /// The first rule is for a simplex of any size, and each next one for smaller triangles.
  std::vector<Rule> rules;
  std::vector<Point> interface, rims;
};

} // namespace ifem
