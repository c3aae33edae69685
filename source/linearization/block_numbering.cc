#include <ifem/linearization/block_numbering.h>

#include <deal.II/base/mpi.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

dealii::IndexSet ascending_range(const std::size_t size, const Ranks &ranks) {
  return dealii::Utilities::MPI::create_ascending_partitioning(ranks.communicator(),
                                                               size)[ranks.rank()];
}

} // namespace

void add_block_to(Matrix &matrix, const BlockNumbers &rows, const BlockNumbers &columns,
                  const std::vector<double> &block, const unsigned int n_columns) {
  std::vector<double> values(columns.numbers.size());
  for (std::size_t i = 0; i < rows.numbers.size(); ++i) {
    for (std::size_t j = 0; j < values.size(); ++j)
      values[j] = rows.weights[i] * block[rows.places[i] * n_columns + columns.places[j]] *
                  columns.weights[j];
    matrix.add(rows.numbers[i], values.size(), columns.numbers.data(), values.data(), false);
  }
}

template <int dim>
BlockNumbering<dim>::BlockNumbering(const CoupledSystem<dim> &system, SaddlePoint &blocks)
    : fluid(system.spaces.fluid), numbers(system.spaces.layout().make_local()),
      is_free(system.constraints.free_parts()), constraint_of(fluid.n_local_dofs) {
  for (const LinearConstraint &constraint : fluid.constrained_dofs)
    constraint_of[constraint.index] = &constraint;
  number_unknowns(system, blocks);
}

template <int dim>
void BlockNumbering<dim>::number_unknowns(const CoupledSystem<dim> &system, SaddlePoint &blocks) {
  blocks.n_components = dim;
  blocks.block_size = fluid.pressure.is_continuous() ? 1 : fluid.pressure.size();
  std::vector<bool> is_seen(fluid.n_owned_dofs);
  const auto is_new = [&](const unsigned int dof) {
    const bool result = dof < fluid.n_owned_dofs && !is_seen[dof] && constraint_of[dof] == nullptr;
    if (result)
      is_seen[dof] = true;
    return result;
  };
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    for (const unsigned int *dofs = fluid.dofs(c); dofs != fluid.pressure_dofs(c); dofs += dim)
      if (is_new(*dofs) &&
          std::any_of(dofs, dofs + dim, [&](const auto i) { return is_free[i] > 0; }))
        blocks.node_rows.insert(blocks.node_rows.end(), dofs, dofs + dim);
    for (unsigned int i = 0; i < fluid.pressure.size(); ++i)
      if (is_new(fluid.pressure_dofs(c)[i])) {
        blocks.multiplier_rows.push_back(fluid.pressure_dofs(c)[i]);
        blocks.constant.push_back(fluid.pressure.in_constant(i));
      }
  }

  const Ranks &ranks = system.spaces.ranks;
  ranges = {ascending_range(blocks.node_rows.size() / dim, ranks),
            ascending_range(blocks.node_rows.size(), ranks),
            ascending_range(blocks.multiplier_rows.size(), ranks)};
  Vector owned = system.spaces.layout().make_vector();
  owned = -1;
  for (const std::vector<unsigned int> *rows : {&blocks.node_rows, &blocks.multiplier_rows}) {
    auto next =
        own_range(rows == &blocks.node_rows ? BlockKind::component : BlockKind::multiplier).begin();
    for (const unsigned int row : *rows)
      owned.begin()[row] = *next++;
  }
  system.spaces.layout().expand(owned, numbers);

  for (const BoundaryNode<dim> &node : system.spaces.boundary_nodes) {
    SaddlePoint::Constraint &constraint = blocks.constraints.emplace_back();
    constraint.scale = system.constraints.scale(node);
    for (int d = 0; d < dim; ++d) {
      constraint.rows[d] = node.dofs[d];
      std::copy_n(&node.projector[d][0], dim, constraint.projector[d].begin());
    }
  }
}

template <int dim>
BlockNumbers BlockNumbering<dim>::resolve(const unsigned int *dofs, const unsigned int n,
                                          const BlockKind kind) const {
  BlockNumbers result;
  const unsigned int stride = kind == BlockKind::node ? dim : 1;
  const auto take = [&](const unsigned int place, const unsigned int dof, const double weight) {
    if (numbers[dof] < 0)
      return;
    result.numbers.push_back(static_cast<unsigned int>(numbers[dof]) / stride);
    result.places.push_back(place);
    result.weights.push_back(kind == BlockKind::component ? weight * is_free[dof] : weight);
  };
  for (unsigned int i = 0; i < n; ++i)
    if (const LinearConstraint *constraint = constraint_of[dofs[stride * i]])
      for (const auto &[master, weight] : constraint->masters)
        take(i, master, weight);
    else
      take(i, dofs[stride * i], 1);
  return result;
}

template <int dim>
BlockNumbers BlockNumbering<dim>::resolve(const unsigned int cell, const BlockKind kind) const {
  return kind == BlockKind::multiplier
             ? resolve(fluid.pressure_dofs(cell), fluid.pressure.size(), kind)
             : resolve(fluid.dofs(cell), (kind == BlockKind::node ? 1 : dim) * fluid.nodes_per_cell,
                       kind);
}

template class BlockNumbering<2>;
template class BlockNumbering<3>;

} // namespace ifem
