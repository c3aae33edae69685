#include <ifem/linearization/whole_matrix.h>
#include <ifem/system/coupled_system.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/lac/sparse_matrix.h>

namespace ifem {

template <int dim>
WholeMatrix<dim>::WholeMatrix(const CoupledSystem<dim> &system)
    : system(system), is_free(system.constraints.free_parts()), direction(is_free.size()),
      output(direction) {
  const Discretization<dim> &spaces = system.spaces;
  for (unsigned int i = 0; i < is_free.size(); ++i)
    masters.push_back({{i, 1}});
  for (const LinearConstraint &constraint : spaces.layout().constraints()) {
    Masters resolved;
    for (const auto &[master, weight] : constraint.masters)
      for (const auto &[root, root_weight] : masters[master])
        resolved.emplace_back(root, weight * root_weight);
    masters[constraint.index] = resolved;
  }
  if (system.constraints.pinned_dof)
    is_free[*system.constraints.pinned_dof] = 0;
}

template <int dim>
unsigned long WholeMatrix<dim>::global_index(const unsigned int local_index) const {
  const FluidSpace<dim> &fluid = system.spaces.fluid;
  return local_index < fluid.n_local_dofs ? fluid.partitioner->local_to_global(local_index)
                                          : fluid.n_global_dofs + local_index - fluid.n_local_dofs;
}

template <int dim>
void WholeMatrix<dim>::add(const unsigned int row, const unsigned int column, const double value,
                           MatrixEntries &entries) const {
  for (const auto &[i, row_weight] : masters[row])
    for (const auto &[j, column_weight] : masters[column])
      if (const double entry = is_free[i] * row_weight * value * column_weight; entry != 0)
        entries.add(global_index(i), global_index(j), entry);
}

template <int dim>
void WholeMatrix<dim>::extend(MatrixEntries &entries, const double alpha) {
  add_terms(entries, alpha, true);
}

template <int dim>
MatrixEntries
WholeMatrix<dim>::shared_block(const double alpha,
                               const std::function<void(const EntryVisitor &)> &stand_in) {
  MatrixEntries entries;
  entries.own_rows.assign(system.spaces.fluid.n_owned_dofs, MatrixEntries::left_out);
  stand_in([&](const unsigned int row, const unsigned int column, const double value) {
    add(row, column, value, entries);
  });
  add_terms(entries, alpha, false);
  entries.merge();
  return entries;
}

template <int dim>
void WholeMatrix<dim>::add_terms(MatrixEntries &entries, const double alpha,
                                 const bool with_fluid) {
  const FluidSpace<dim> &fluid = system.spaces.fluid;
  // In 3D many patches overlap, so merging their entries on the way saves memory.
  constexpr std::size_t most_unmerged = 1e7;
  std::size_t n_merged = entries.values.size();
  const auto merge_if_long = [&] {
    if (entries.values.size() > n_merged + std::max(most_unmerged, n_merged / 2)) {
      entries.merge();
      n_merged = entries.values.size();
    }
  };
  const EntryVisitor add_entry = [&](const unsigned int row, const unsigned int column,
                                     const double value) {
    add(row, column, value, entries);
    merge_if_long();
  };
  std::vector<unsigned int> dofs;
  for (const auto &term : system.terms) {
    term->visit_patches([&](const Patch &patch) {
      if (with_fluid ||
          *std::min_element(patch.rows.begin(), patch.rows.end()) >= fluid.n_local_dofs)
        add_patch(patch, alpha, entries);
      merge_if_long();
    });
    term->visit_entries(alpha, add_entry);
    if (with_fluid)
      for (const CellJump &jump : term->velocity_jumps(alpha))
        for (int d = 0; d < dim; ++d) {
          fluid.velocity_dofs(jump.cell, jump.neighbor, d, dofs);
          for (std::size_t k = 0; k < jump.matrix->size(); ++k)
            add_entry(dofs[k / dofs.size()], dofs[k % dofs.size()],
                      jump.factor * (*jump.matrix)[k]);
        }
  }
  add_shared_rows(entries);
}

/// A surface has many more vertices than nodes, so this goes by the masters of rows and columns.
template <int dim>
void WholeMatrix<dim>::add_patch(const Patch &patch, const double alpha, MatrixEntries &entries) {
  std::map<unsigned int, Masters> columns;
  for (const unsigned int column : patch.columns)
    for (const auto &[master, weight] : masters[column])
      columns[master].emplace_back(column, weight);

  const Unknowns<Dual> unknowns = system.state.unknowns(direction, alpha);
  std::vector<unsigned int> rows;
  for (const unsigned int row : patch.rows)
    for (const auto &master : masters[row])
      rows.push_back(master.first);

  for (const auto &[column, seeds] : columns) {
    for (const auto &[index, weight] : seeds)
      direction[index] += weight;
    patch.add_terms(unknowns, output);
    for (const auto &seed : seeds)
      direction[seed.first] = 0;

    for (const unsigned int row : patch.rows) {
      const double value = std::exchange(output[row], 0);
      for (const auto &[master, weight] : masters[row])
        output[master] += weight * value;
    }
    for (const unsigned int row : rows)
      if (const double value = is_free[row] * std::exchange(output[row], 0); value != 0)
        entries.add(global_index(row), global_index(column), value);
  }
}

/// Claims this rank's rows of the shared unknowns, and fills those that hold a constraint.
template <int dim>
void WholeMatrix<dim>::add_shared_rows(MatrixEntries &entries) const {
  const StateLayout &layout = system.spaces.layout();
  for (unsigned int i = layout.shared_begin(); i < layout.shared_end(); ++i)
    if (layout.owned_position(i)) {
      entries.own_rows.push_back(static_cast<int>(global_index(i)));
      if (is_free[i] == 0)
        entries.add(global_index(i), global_index(i), 1);
    }
}

template class WholeMatrix<2>;
template class WholeMatrix<3>;

} // namespace ifem
