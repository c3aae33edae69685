#pragma once

#include <ifem/domain/boundary_nodes.h>

namespace ifem {

/// An Inlet gives the velocities of a boundary that has a flow rate. They are along its normal, and
/// zero where it meets a wall or a prescribed velocity. Their flux is exactly the rate.
///
/// A developed profile is a DuctFlow. That starts each step from the fluid's own velocities, and so
/// has no state that a checkpoint or a new mesh would need.
template <int dim>
class Inlet {
public:
  /// Tells its nodes about itself. All ranks make it together.
  Inlet(const Case<dim> &input, unsigned int boundary, const FluidSpace<dim> &fluid,
        const Ranks &ranks, std::vector<BoundaryNode<dim>> &nodes);
  ~Inlet();
  Inlet(const Inlet &) = delete;
  Inlet &operator=(const Inlet &) = delete;

  /// All ranks call it together. Until they do, a step begins with the steady profile at time 0, or
  /// with the initial velocity.
  void begin_step(double time, const double *y);

  /// Returns a node's velocity at a time within the present step. It throws a FormulaError, and
  /// does not communicate.
  Tensor<1, dim> velocity(unsigned int place, double time) const;

  /// Returns a node's velocity at any time, for the right flux and the steady profile of a
  /// Newtonian fluid.
  Tensor<1, dim> typical_velocity(unsigned int place, double time) const;

private:
  struct State;
  void find_speeds(double time) const;
  double rate(const double time) const { return boundary.value.scalar(Tensor<1, dim>(), time); }
  bool has_memory() const;

  const Case<dim> &input;
  const FluidBoundary &boundary;
  const Ranks ranks;
  /// These are the dofs of this rank's nodes, whose places begin at `first`.
  std::vector<std::array<unsigned int, dim>> dofs;
  unsigned int first = 0;
  /// These two have the nodes of all ranks.
  std::vector<Tensor<1, dim>> positions, directions;
  std::unique_ptr<State> profile;
};

} // namespace ifem
