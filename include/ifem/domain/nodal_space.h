#pragma once

#include <ifem/domain/fluid_space.h>

namespace ifem {

/// A NodalSpace is the continuous scalar space of one component of the fluid's velocity, with the
/// same hanging-node and periodicity constraints. Its local numbers begin with the locally owned
/// nodes, and the ghosts follow.
template <int dim>
class NodalSpace {
public:
  /// All ranks call this together.
  NodalSpace(const FluidSpace<dim> &fluid, const Ranks &ranks);

  /// Returns the nodes of an owned or a ghost cell, in lexicographic order.
  const unsigned int *nodes(const unsigned int cell) const {
    return &cell_nodes[static_cast<std::size_t>(cell) * nodes_per_cell];
  }

  unsigned int n_owned = 0, n_local = 0;
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
  std::vector<LinearConstraint> constraints;
  /// This has, for each locally owned node, the dof of the velocity's first component.
  std::vector<unsigned int> velocity_dofs;

private:
  unsigned int nodes_per_cell;
  std::vector<unsigned int> cell_nodes;
};

} // namespace ifem
