#pragma once

#include <ifem/domain/boundary_condition.h>
#include <ifem/domain/fluid_space.h>

namespace ifem {

template <int dim>
class Inlet;

/// A BoundaryNode is a locally owned node of the velocity at which Q (u - g) = 0 takes the place of
/// Q (momentum balance).
template <int dim>
struct BoundaryNode {
  std::array<unsigned int, dim> dofs;
  Tensor<1, dim> position;
  /// Q is the identity, or on a slip boundary the projection on the normals.
  Tensor<2, dim> projector;
  /// These are the boundaries that constrain the node, and the one that gives g.
  std::vector<unsigned int> boundaries;
  unsigned int winner = 0;
  const BoundaryCondition<dim> *condition = nullptr;
  /// This is set if a flow rate gives g.
  const Inlet<dim> *inlet = nullptr;
  unsigned int place_in_inlet = 0;

  /// Returns g at a time within the present step.
  Tensor<1, dim> velocity(double time) const;
  /// Returns g at any time, with the steady shape for an inlet's profile.
  Tensor<1, dim> typical_velocity(double time) const;

  /// Returns the node's rows, from the momentum balance and u - g. They are linear in both.
  Tensor<1, dim> rows(const Tensor<1, dim> &balance, const Tensor<1, dim> &error,
                      const double scale) const {
    return balance - projector * balance + scale * (projector * error);
  }
};

template <int dim>
using BoundaryConditions = std::vector<std::shared_ptr<const BoundaryCondition<dim>>>;

template <int dim>
std::vector<BoundaryNode<dim>> find_boundary_nodes(const FluidSpace<dim> &fluid,
                                                   const BoundaryConditions<dim> &conditions,
                                                   double edge_cosine);

} // namespace ifem
