#include <ifem/fluid/fluid_cell.h>
#include <ifem/linearization/fluid_matrix.h>
#include <ifem/physics/solid.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_index_access.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace ifem {

namespace {

using GlobalDofs = std::vector<dealii::types::global_dof_index>;

template <int dim>
GlobalDofs to_global(const FluidSpace<dim> &fluid, const unsigned int *dofs, const std::size_t n) {
  GlobalDofs result(n);
  for (std::size_t i = 0; i < n; ++i)
    result[i] = fluid.partitioner->local_to_global(dofs[i]);
  return result;
}

/// The entries of an owned row, in place.
dealii::ArrayView<double> row_of(Matrix &matrix, const unsigned int row) {
  int n = 0;
  double *values = nullptr;
  matrix.trilinos_matrix().ExtractMyRowView(static_cast<int>(row), n, values);
  return {values, static_cast<std::size_t>(n)};
}

double &entry_of(Matrix &matrix, const unsigned int row, const unsigned int owned_column) {
  const Epetra_CrsMatrix &epetra = matrix.trilinos_matrix();
  int n = 0;
  double *values = nullptr;
  int *columns = nullptr;
  epetra.ExtractMyRowView(static_cast<int>(row), n, values, columns);
  const int column = epetra.ColMap().LID(dealii::TrilinosWrappers::global_row_index(
      epetra, static_cast<dealii::TrilinosWrappers::types::int_type>(owned_column)));
  return values[std::find(columns, columns + n, column) - columns];
}

} // namespace

template <int dim>
FluidMatrix<dim>::FluidMatrix(const CoupledSystem<dim> &system, std::vector<bool> wanted)
    : system(system), fluid(system.spaces.fluid), matrix(std::make_unique<Matrix>()),
      is_wanted(std::move(wanted)) {
  is_wanted.resize(fluid.n_owned_cells, true);
  make_pattern(system.pressure_jumps());
}

template <int dim>
void FluidMatrix<dim>::make_pattern(const std::vector<CellJump> &jumps) {
  has_room.assign(fluid.cells.size(), false);
  for (const CellJump &jump : jumps)
    has_room[jump.cell] = true;
  constexpr unsigned int spare_layers = 2;
  for (unsigned int layer = 0; layer < spare_layers; ++layer) {
    const std::vector<bool> inner = has_room;
    for (unsigned int c = 0; c < fluid.cells.size(); ++c)
      for (const unsigned int neighbor : fluid.neighbors[c])
        has_room[c] = has_room[c] || inner[neighbor];
  }

  const dealii::IndexSet &owned = fluid.partitioner->locally_owned_range();
  dealii::IndexSet relevant = owned;
  relevant.add_indices(fluid.partitioner->ghost_indices());

  dealii::DynamicSparsityPattern pattern(relevant);
  std::vector<unsigned int> dofs;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    if (is_wanted[c])
      fluid.constraints().add_entries_local_to_global(
          to_global(fluid, fluid.dofs(c), fluid.dofs_per_cell()), pattern, false);
    if (has_room[c])
      for (const unsigned int neighbor : fluid.neighbors[c]) {
        fluid.pressure_dofs(c, neighbor, dofs);
        fluid.constraints().add_entries_local_to_global(to_global(fluid, dofs.data(), dofs.size()),
                                                        pattern, false);
      }
  }
  // The rows that constrain_rows() writes, whether or not their cells are wanted.
  for (const dealii::types::global_dof_index dof : owned)
    pattern.add(dof, dof);
  for (const BoundaryNode<dim> &node : system.spaces.boundary_nodes) {
    const GlobalDofs own = to_global(fluid, node.dofs.data(), dim);
    for (const dealii::types::global_dof_index dof : own)
      pattern.add_entries(dof, own.begin(), own.end());
  }
  MPI_Comm communicator = system.spaces.ranks.communicator();
  dealii::SparsityTools::distribute_sparsity_pattern(pattern, owned, communicator, relevant);
  matrix->reinit(owned, owned, pattern, communicator);
}

template <int dim>
FluidMatrix<dim>::~FluidMatrix() = default;

template <int dim>
const Matrix &FluidMatrix<dim>::assemble(const double alpha, const bool is_condensed) {
  const std::vector<CellJump> jumps = system.pressure_jumps();
  if (system.spaces.ranks.min(std::all_of(jumps.begin(), jumps.end(), [&](const CellJump &jump) {
        return has_room[jump.cell];
      })) == 0)
    make_pattern(jumps);
  *matrix = 0;
  add_cells(alpha, is_condensed);
  add_jumps(jumps);
  matrix->compress(dealii::VectorOperation::add);
  constrain_rows();
  return *matrix;
}

template <int dim>
void FluidMatrix<dim>::add_cells(const double alpha, const bool is_condensed) {
  const LocalVector no_direction = system.spaces.layout().make_local();
  const Unknowns<Dual> unknowns = system.state.unknowns(no_direction, alpha);
  std::vector<typename Term<dim>::CellKernels> of_terms;
  for (const auto &term : system.terms)
    if (auto own = term->cell_kernels(unknowns, is_condensed))
      of_terms.push_back(std::move(own));

  FluidCell<dim, Dual> cell(fluid, unknowns);
  const unsigned int n = fluid.dofs_per_cell();
  dealii::FullMatrix<double> block(n, n);
  std::vector<typename Term<dim>::CellKernel> kernels;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    if (!is_wanted[c])
      continue;
    kernels.clear();
    for (const auto &kernel_of : of_terms)
      if (auto kernel = kernel_of(c))
        kernels.push_back(std::move(kernel));

    cell.select(c);
    for (unsigned int j = 0; j < n; ++j) {
      cell.seed(j, 1);
      for (const auto &kernel : kernels)
        kernel(cell);
      cell.take_sums([&](const unsigned int i, const double sum) { block(i, j) = sum; });
      cell.seed(j, 0);
    }
    fluid.constraints().distribute_local_to_global(block, to_global(fluid, fluid.dofs(c), n),
                                                   *matrix);
  }
}

template <int dim>
void FluidMatrix<dim>::add_jumps(const std::vector<CellJump> &jumps) {
  std::vector<unsigned int> dofs;
  for (const CellJump &jump : jumps) {
    fluid.pressure_dofs(jump.cell, jump.neighbor, dofs);
    AssertDimension(jump.matrix->size(), dofs.size() * dofs.size());
    dealii::FullMatrix<double> block(dofs.size(), dofs.size(), jump.matrix->data());
    block *= -jump.factor;
    fluid.constraints().distribute_local_to_global(
        block, to_global(fluid, dofs.data(), dofs.size()), *matrix);
  }
}

/// As Constraints::apply does. The rows of one node all have the same columns.
template <int dim>
void FluidMatrix<dim>::constrain_rows() {
  for (const LinearConstraint &constraint : fluid.constrained_dofs)
    if (constraint.index < fluid.n_owned_dofs)
      entry_of(*matrix, constraint.index, constraint.index) = 1;

  for (const BoundaryNode<dim> &node : system.spaces.boundary_nodes) {
    std::array<dealii::ArrayView<double>, dim> rows;
    for (int d = 0; d < dim; ++d)
      rows[d] = row_of(*matrix, node.dofs[d]);
    for (std::size_t k = 0; k < rows[0].size(); ++k) {
      Tensor<1, dim> column;
      for (int d = 0; d < dim; ++d)
        column[d] = rows[d][k];
      column = node.rows(column, {}, 0);
      for (int d = 0; d < dim; ++d)
        rows[d][k] = column[d];
    }
    for (int e = 0; e < dim; ++e) {
      Tensor<1, dim> unit;
      unit[e] = 1;
      const Tensor<1, dim> column = node.rows({}, unit, system.constraints.scale(node));
      for (int d = 0; d < dim; ++d)
        entry_of(*matrix, node.dofs[d], node.dofs[e]) += column[d];
    }
  }

  if (system.constraints.pinned_dof) {
    const unsigned int pinned = *system.constraints.pinned_dof;
    const dealii::ArrayView<double> row = row_of(*matrix, pinned);
    std::fill(row.begin(), row.end(), 0);
    entry_of(*matrix, pinned, pinned) =
        fluid.dof_volumes[pinned] / system.spaces.input.fluid.viscosity;
  }
}

template class FluidMatrix<2>;
template class FluidMatrix<3>;

} // namespace ifem
