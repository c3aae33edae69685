#pragma once

#include <ifem/base/box.h>
#include <ifem/base/vector.h>

namespace ifem {

template <int dim>
class Discretization;

/// A state in a form that depends on no numbering of the fluid's dofs and on no partition. It
/// carries a run to another mesh, or through a checkpoint. The pressure is left out: it follows
/// from the rest.
struct Snapshot {
  /// For each of some fluid cells: the positions of its nodes in lexicographic order, then the
  /// velocities there.
  std::vector<double> cells;
  unsigned int numbers_per_cell = 0;
  /// This rank's equal share of the unknowns of the bodies and the lumped models.
  std::vector<double> shared;
};

/// Of this rank's cells.
template <int dim>
Snapshot take_snapshot(const Discretization<dim> &spaces, const Vector &state);

/// Interpolates the velocity. Each cell of the snapshot may be on any one rank.
template <int dim>
void restore_snapshot(const Snapshot &snapshot, const Discretization<dim> &spaces, Vector &state);

} // namespace ifem
