#pragma once

#include <ifem/geometry/batch_rule.h>

#include <boost/container/static_vector.hpp>

/// These functions cut facets, and the solid behind them, by the unit cell.
namespace ifem {

template <int dim>
struct PieceVertex {
  Tensor<1, dim> reference;
  /// These are the weights of the facet's own corners.
  Tensor<1, dim> barycentric;
  /// Bit f is set if the vertex was made by cutting at face f.
  unsigned int faces = 0;
};

/// The part of a facet in the closed unit cell is a segment, or a convex polygon.
template <int dim>
using Piece = boost::container::static_vector<PieceVertex<dim>, 24>;

/// Facets that share corners give pieces that share vertices to the last bit.
template <int dim>
Piece<dim> clip_to_unit_cell(const std::array<Tensor<1, dim>, std::size_t{dim}> &corners);

/// Integrates the Lagrange polynomials L_k of a Gauss rule over the part of the unit cell inside a
/// closed surface, exactly, from the pieces of the surface alone.
///
/// The divergence theorem turns the volume integral into one over the pieces and one over the
/// covered part of the face x = 1. The same step takes that to the edge x = y = 1, and then to the
/// corner (1, 1, 1). What is left to know is whether that corner is inside.
template <int dim>
class CutCellIntegrator {
public:
  explicit CutCellIntegrator(unsigned int n_points);

  void add(const Piece<dim> &piece);

  /// Returns, for each point k in lexicographic order, the integral of L_k over the inside as a
  /// share of its integral over the whole cell. Add 1 to each if the corner is inside. Starts a new
  /// cell.
  std::vector<double> take_shares();

private:
  void add_segment(const PieceVertex<dim> &from, const PieceVertex<dim> &to);
  void add_point(int axis, const Tensor<1, dim> &x, double weight);
  void flush(int axis);

  struct Pending {
    Tensor<1, dim, Simd> x;
    Simd weight = 0;
    unsigned int size = 0;
  };

  unsigned int n;
  /// These are the coefficients of L_k and of its antiderivative from 0, both over the Gauss
  /// weight, as polynomials in x - 1/2.
  std::vector<std::vector<double>> polynomials, antiderivatives;
  std::array<Pending, dim> pending;
  std::vector<Simd> sums;
  /// Each point of this rule for the pieces in 3D has two coordinates and a weight.
  std::vector<std::array<double, 3>> triangle;
};

} // namespace ifem
