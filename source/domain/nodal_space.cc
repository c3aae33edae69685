#include <ifem/domain/nodal_space.h>

#include <deal.II/lac/la_parallel_vector.h>

namespace ifem {

template <int dim>
NodalSpace<dim>::NodalSpace(const FluidSpace<dim> &fluid, const Ranks &ranks)
    : nodes_per_cell(fluid.nodes_per_cell) {
  // For each of the fluid's dofs, this has the global number of its node plus 1 if the dof is of
  // the first component, and else 0.
  dealii::LinearAlgebra::distributed::Vector<double> numbers(fluid.partitioner);
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    for (unsigned int i = 0; i < nodes_per_cell; ++i)
      if (const unsigned int dof = fluid.dofs(c)[dim * i]; dof < fluid.n_owned_dofs)
        numbers.local_element(dof) = 1;
  for (unsigned int dof = 0; dof < fluid.n_owned_dofs; ++dof)
    if (numbers.local_element(dof) > 0)
      velocity_dofs.push_back(dof);
  n_owned = velocity_dofs.size();

  using Index = dealii::types::global_dof_index;
  const auto first = static_cast<Index>(ranks.sum_before(n_owned));
  for (unsigned int node = 0; node < n_owned; ++node)
    numbers.local_element(velocity_dofs[node]) = first + node + 1;
  numbers.update_ghost_values();
  const auto is_node = [&](const unsigned int dof) { return numbers.local_element(dof) > 0; };
  const auto global_number = [&](const unsigned int dof) {
    return static_cast<Index>(numbers.local_element(dof)) - 1;
  };

  dealii::IndexSet owned(static_cast<Index>(ranks.sum(n_owned))), ghosts(owned.size());
  owned.add_range(first, first + n_owned);
  for (unsigned int dof = fluid.n_owned_dofs; dof < fluid.n_local_dofs; ++dof)
    if (is_node(dof))
      ghosts.add_index(global_number(dof));
  partitioner =
      std::make_shared<dealii::Utilities::MPI::Partitioner>(owned, ghosts, ranks.communicator());
  n_local = n_owned + partitioner->n_ghost_indices();

  const auto node_of = [&](const unsigned int dof) {
    return partitioner->global_to_local(global_number(dof));
  };
  for (unsigned int c = 0; c < fluid.cells.size(); ++c)
    for (unsigned int i = 0; i < nodes_per_cell; ++i)
      cell_nodes.push_back(node_of(fluid.dofs(c)[dim * i]));
  for (const LinearConstraint &constraint : fluid.constrained_dofs)
    if (is_node(constraint.index)) {
      constraints.push_back({node_of(constraint.index), constraint.masters});
      for (auto &master : constraints.back().masters)
        master.first = node_of(master.first);
    }
}

template class NodalSpace<2>;
template class NodalSpace<3>;

} // namespace ifem
