#pragma once

#include <ifem/geometry/shapes.h>

namespace ifem {

/// A one-dimensional quadrature rule on [0, 1].
struct LineRule {
  std::vector<double> points, weights;
};

const LineRule &gauss_rule(unsigned int n_points);

template <int dim>
struct RuleBatch {
  Shapes<dim> shapes;
  /// Lanes beyond `size` repeat the first point, with weight zero.
  Simd weight;
  unsigned int size;
};

/// A quadrature rule on the unit cell, in batches. Its points are in lexicographic order.
template <int dim>
using BatchRule = std::vector<RuleBatch<dim>>;

template <int dim>
BatchRule<dim> product_rule(unsigned int degree, const std::array<LineRule, dim> &factors);

/// Gauss's rule with `n_points` a direction, and the shapes of `degree` on it.
template <int dim>
BatchRule<dim> cell_rule(unsigned int degree, unsigned int n_points);

/// The same on one face. Face 2 d + s is the one on which coordinate d equals s.
template <int dim>
BatchRule<dim> face_rule(unsigned int degree, unsigned int n_points, unsigned int face);

/// The nodes on a face, with the weights of Gauss and Lobatto.
template <int dim>
BatchRule<dim> face_node_rule(unsigned int degree, unsigned int face);

/// The place among those of the node that is across from a node of the cell.
inline unsigned int place_on_face(const unsigned int degree, const unsigned int face,
                                  const unsigned int node) {
  unsigned int stride = 1;
  for (unsigned int d = 0; d < face / 2; ++d)
    stride *= degree + 1;
  return node % stride + node / (stride * (degree + 1)) * stride;
}

/// The nodes of the element as a rule with unit weights.
template <int dim>
BatchRule<dim> node_rule(unsigned int degree);

/// The Gauss points in each direction that are exact for the convective term on an affine cell.
constexpr unsigned int whole_cell_points(const unsigned int degree) {
  return (3 * degree + 2) / 2;
}

/// Those of a cell that a solid cuts. Their Lagrange polynomials hold
/// the product of two shape functions.
constexpr unsigned int cut_cell_points(const unsigned int degree) {
  return 2 * degree + 1;
}

} // namespace ifem
