#pragma once

#include <ifem/base/linear_constraint.h>
#include <ifem/input/case.h>

#include <functional>

namespace ifem {

/// A face of a solid on a `slip` boundary. Its corners come first among its nodes, in lexicographic
/// order.
struct SlipFace {
  unsigned int id;
  const SolidBoundary *boundary;
  std::vector<unsigned int> nodes;
};

/// Solves n . w = 0 at a node, for all normals, for as many components of w. That is Gauss-Jordan
/// elimination. The constraints are on the entries dim * node + d.
template <int dim>
void eliminate_normals(unsigned int node, std::vector<Tensor<1, dim>> normals,
                       std::vector<LinearConstraint> &constraints);

/// The nodes of these faces that are `is_free`, and the constraints that keep them in their planes,
/// on the entries dim * node + d. Throws an InputError unless the faces of each id lie in one
/// plane, in which `initial_displacement` leaves them.
template <int dim>
std::pair<std::vector<unsigned int>, std::vector<LinearConstraint>>
constrain_slip(const std::vector<SlipFace> &faces, const std::vector<Tensor<1, dim>> &positions,
               const Formula &initial_displacement,
               const std::function<bool(unsigned int)> &is_free);

} // namespace ifem
