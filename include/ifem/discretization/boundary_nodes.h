#pragma once

#include <ifem/discretization/fluid_space.h>

namespace ifem {

/// Faces of the boundary that meet at more than about 35 degrees form an edge or a corner.
constexpr double smooth_cosine = 0.82;

/// An owned velocity node at which Q (u - g) = 0 takes the place of Q (momentum balance).
template <int dim>
struct BoundaryNode {
  std::array<unsigned int, dim> dofs;
  Tensor<1, dim> position;
  /// Q: the identity, or on a slip boundary the projection on the normals.
  Tensor<2, dim> projector;
  /// g; none is zero.
  const Formula *value = nullptr;
  /// The boundaries that constrain the node.
  std::vector<unsigned int> boundaries;

  Tensor<1, dim> velocity(const double time) const {
    return value != nullptr ? value->vector(position, time) : Tensor<1, dim>();
  }
};

/// Where boundaries meet, `no slip` wins over `velocity`, and that over `slip`.
template <int dim>
std::vector<BoundaryNode<dim>> find_boundary_nodes(const FluidSpace<dim> &fluid,
                                                   const std::vector<FluidBoundary> &boundaries);

} // namespace ifem
