#pragma once

#include <ifem/coupling/cut_faces.h>
#include <ifem/linearization/entry_writer.h>

namespace ifem {

/// The preconditioner's matrix on the fluid's dofs, from the terms' cell blocks and pressure jumps.
template <int dim>
class FluidMatrix {
public:
  /// Over the owned cells that are `wanted`; all if that is empty.
  FluidMatrix(const CoupledSystem<dim> &system, const EntryWriter<dim> &writer,
              std::vector<bool> wanted = {});

  /// `is_condensed` is as for Term::add_cell_blocks.
  MatrixEntries assemble(double alpha, bool is_condensed);

private:
  void add_cells(double alpha, bool is_condensed, MatrixEntries &entries) const;
  void add_jumps(bool keeps_room, MatrixEntries &entries);
  void make_room(const std::vector<CellJump> &jumps);

  const CoupledSystem<dim> &system;
  const FluidSpace<dim> &fluid;
  const EntryWriter<dim> &writer;
  std::vector<bool> is_wanted;
  /// The faces that have entries for a pressure jump, so that the sparsity seldom changes. Entries
  /// on all faces would double the size of the factors.
  std::set<CellPair> room;
  std::size_t n_entries = 0;
};

} // namespace ifem
