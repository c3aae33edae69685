#pragma once

#include <ifem/base/box.h>
#include <ifem/base/vector.h>

namespace ifem {

template <int dim>
class Discretization;

/// A Snapshot is a state in a form that depends neither on the numbering of the fluid's dofs nor on
/// the partition. It carries a run to another mesh, or through a checkpoint. The pressure is left
/// out, since it follows from the rest.
struct Snapshot {
  /// This has a record for each of some fluid cells: the positions of its nodes in lexicographic
  /// order, the velocities there, and then the values of each field on the nodes.
  std::vector<double> cells;
  unsigned int numbers_per_cell = 0;
  /// This is this rank's equal share of the shared unknowns.
  std::vector<double> shared;
};

/// Returns a snapshot with the locally owned cells.
template <int dim>
Snapshot take_snapshot(const Discretization<dim> &spaces, const Vector &state);

/// Interpolates the fields on the mesh, and copies the others. Each cell of the snapshot may be on
/// any one rank.
template <int dim>
void restore_snapshot(const Snapshot &snapshot, const Discretization<dim> &spaces, Vector &state);

} // namespace ifem
