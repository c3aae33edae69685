#include <ifem/linearization/fluid_matrix.h>

namespace ifem {

template <int dim>
FluidMatrix<dim>::FluidMatrix(const CoupledSystem<dim> &system, const EntryWriter<dim> &writer,
                              std::vector<bool> wanted)
    : system(system), fluid(system.spaces.fluid), writer(writer), is_wanted(std::move(wanted)) {
  is_wanted.resize(fluid.n_owned_cells, true);
}

template <int dim>
MatrixEntries FluidMatrix<dim>::assemble(const double alpha, const bool is_condensed) {
  MatrixEntries entries;
  entries.reserve(is_condensed ? n_entries : 2 * n_entries);
  add_cells(alpha, is_condensed, entries);
  add_jumps(is_condensed, entries);
  for (const auto &term : system.terms)
    term->visit_nodal_jumps(alpha, [&](NodalJump jump) {
      const std::vector<double> matrix = jump.matrix();
      for (int d = 0; d < dim; ++d) {
        writer.add(jump.dofs.data(), jump.dofs.size(), matrix.data(), jump.factor, entries);
        for (unsigned int &dof : jump.dofs)
          ++dof;
      }
    });
  writer.add_rows(0, fluid.n_owned_dofs, entries);
  n_entries = entries.values.size();
  return entries;
}

template <int dim>
void FluidMatrix<dim>::add_cells(const double alpha, const bool is_condensed,
                                 MatrixEntries &entries) const {
  const std::size_t n = fluid.dofs_per_cell();
  std::vector<double> values(n * n * std::count(is_wanted.begin(), is_wanted.end(), true));
  std::vector<double *> blocks(fluid.n_owned_cells);
  for (std::size_t c = 0, next = 0; c < blocks.size(); ++c)
    blocks[c] = is_wanted[c] ? &values[n * n * next++] : nullptr;

  const LocalVector no_direction = system.spaces.layout().make_local();
  for (const auto &term : system.terms)
    term->add_cell_blocks(system.state.unknowns(no_direction, alpha), is_condensed,
                          [&](const unsigned int c) { return blocks[c]; });
  for (unsigned int c = 0; c < blocks.size(); ++c)
    if (is_wanted[c])
      writer.add(fluid.dofs(c), n, blocks[c], 1, entries);
}

template <int dim>
void FluidMatrix<dim>::make_room(const std::vector<CellJump> &jumps) {
  std::set<unsigned int> cells;
  for (const CellJump &jump : jumps)
    cells.insert({jump.cell, jump.neighbor});
  room.clear();
  for (const unsigned int c : cells)
    for (const unsigned int other : fluid.neighbors[c])
      room.insert(fluid.global_cell_indices[c] < fluid.global_cell_indices[other]
                      ? CellPair(c, other)
                      : CellPair(other, c));
}

template <int dim>
void FluidMatrix<dim>::add_jumps(const bool keeps_room, MatrixEntries &entries) {
  const std::vector<CellJump> jumps = system.pressure_jumps();
  const std::size_t n = 2 * fluid.pressure.size();
  std::map<CellPair, std::vector<double>> blocks;
  if (keeps_room) {
    if (std::any_of(jumps.begin(), jumps.end(), [&](const CellJump &jump) {
          return room.count({jump.cell, jump.neighbor}) == 0;
        }))
      make_room(jumps);
    for (const CellPair &face : room)
      blocks[face].resize(n * n);
  }
  for (const CellJump &jump : jumps) {
    std::vector<double> &block = blocks[{jump.cell, jump.neighbor}];
    block.resize(n * n);
    for (std::size_t k = 0; k < n * n; ++k)
      block[k] -= jump.factor * (*jump.matrix)[k];
  }
  std::vector<unsigned int> dofs;
  for (const auto &[face, block] : blocks) {
    fluid.pressure_dofs(face.first, face.second, dofs);
    writer.add(dofs.data(), n, block.data(), 1, entries);
  }
}

template class FluidMatrix<2>;
template class FluidMatrix<3>;

} // namespace ifem
