#pragma once

#include <ifem/geometry/cuts/cut_facets.h>

namespace ifem {

/// This is a fluid cell that a solid covers, wholly or in part.
struct OverlappedCell {
  unsigned int cell;
  /// This is the solid's part of the cell's volume.
  double fraction;
  /// This has the solid's share of the weight of each point of the cut-cell rule. It is empty if
  /// the solid covers the whole cell.
  std::vector<Simd> shares;
};

/// A FarSide is the fluid in a cell beyond a tight wall; see WallSides.
struct FarSide {
  unsigned int cell, donor;
  /// This has its share of the weight of each point of the cut-cell rule.
  std::vector<Simd> shares;
};

/// An InterfaceBatch has quadrature points on the pieces of facets in one fluid cell.
template <int dim>
struct InterfaceBatch {
  unsigned int cell;
  std::array<Facet<dim>, n_lanes> facets;
  bool is_on_one_facet;
  Tensor<1, dim, Simd> barycentric, reference;
  /// This is n dS, out of the solid.
  Tensor<1, dim, Simd> area;
  /// This is the point's part of its facet.
  Simd share = 0;
  /// This is the derivative of that part with respect to the point's position.
  Tensor<1, dim, Simd> share_gradient;
  /// This is the cell whose pressure acts here. It differs only on a FarSide.
  unsigned int pressure_cell = cell;
};

/// An Overlap says how one solid lies in the fluid mesh. All lists are ordered by cell.
template <int dim>
struct Overlap {
  /// In 2D the exact rules have few points anyway.
  static constexpr bool has_rough_points = dim == 3;

  const std::vector<InterfaceBatch<dim>> &points(const bool is_rough) const {
    return is_rough && has_rough_points ? rough_interface : interface;
  }
  const std::vector<InterfaceBatch<dim>> &rim_points(const bool is_rough) const {
    return is_rough && has_rough_points ? rough_rims : rims;
  }

  std::size_t n_batches() const {
    return interface.size() + rims.size() + rough_interface.size() + rough_rims.size();
  }

  std::vector<OverlappedCell> cells;
  /// A facet on a face between two cells is in the one on the fluid's side, and a facet on the
  /// domain's boundary in none, but for Background::wetted_faces.
  std::vector<InterfaceBatch<dim>> interface;
  /// The rims are the points where facets pass through the faces of cells. They have no area, but
  /// gain or lose some as the solid moves, so they count in the Jacobian alone.
  std::vector<InterfaceBatch<dim>> rims;
  /// These are the same two lists with fewer points, for products that need not be exact.
  std::vector<InterfaceBatch<dim>> rough_interface = {}, rough_rims = {};
  std::vector<FarSide> far_sides = {};
};

/// A Filling says where a solid is, for a surface of which only a part is at hand.
template <int dim>
struct Filling {
  Box<dim> box;
  std::function<bool(const Tensor<1, dim> &)> contains;
};

/// Clips the closed surface against each cell in that cell's unit coordinates. This is exact on
/// affine cells; on others each facet is bent with the cell, by the square of its length.
template <int dim>
Overlap<dim>
compute_overlap(const Background<dim> &background, const std::vector<Facet<dim>> &facets,
                const std::vector<Tensor<1, dim>> &vertices, const Filling<dim> *filling = nullptr);

/// Returns whether a closed surface winds round a point.
template <int dim>
bool encloses(const std::vector<Facet<dim>> &facets, const std::vector<Tensor<1, dim>> &vertices,
              const Tensor<1, dim> &point);

} // namespace ifem
