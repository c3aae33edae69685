#include <ifem/linearization/entry_writer.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/lac/trilinos_vector.h>

#include <boost/container/small_vector.hpp>

namespace ifem {

template <int dim>
EntryWriter<dim>::EntryWriter(const CoupledSystem<dim> &system)
    : is_free(system.constraints.free_parts()), system(system), layout(system.spaces.layout()),
      shared_offset(system.spaces.fluid.n_global_dofs - system.spaces.fluid.n_local_dofs) {
  const FluidSpace<dim> &fluid = system.spaces.fluid;
  for (unsigned int i = 0; i < fluid.n_local_dofs; ++i)
    numbers.push_back(fluid.partitioner->local_to_global(i));
  project_boundary_rows();

  // Other ranks may have a part of the pinned row.
  const std::optional<unsigned int> &own = system.constraints.pinned_dof;
  const auto place =
      std::find(numbers.begin(), numbers.end(), system.spaces.ranks.max(own ? numbers[*own] : -1.));
  if (place != numbers.end())
    pinned = place - numbers.begin();
}

/// Where a wall that slips is not along an axis, the rows of a node are mixed.
template <int dim>
void EntryWriter<dim>::project_boundary_rows() {
  const Discretization<dim> &spaces = system.spaces;
  LocalVector local = spaces.layout().make_local();
  for (int turn = 1; turn < dim; ++turn) {
    Vector owned = spaces.layout().make_vector();
    for (const BoundaryNode<dim> &node : spaces.boundary_nodes)
      for (int e = 0; e < dim; ++e)
        owned.begin()[node.dofs[e]] = node.projector[(e + turn) % dim][e];
    spaces.layout().expand(owned, local);
    for (unsigned int c = 0; c < spaces.fluid.cells.size(); ++c)
      for (const unsigned int *dofs = spaces.fluid.dofs(c); dofs != spaces.fluid.pressure_dofs(c);
           dofs += dim)
        for (int e = 0; e < dim; ++e)
          if (const double part = std::exchange(local[dofs[e]], 0); part != 0)
            mixed.emplace(dofs[e], std::pair(dofs[(e + turn) % dim], -part));
  }
}

template <int dim>
void EntryWriter<dim>::add(const unsigned int *indices, const std::size_t n, const double *dense,
                           const double factor, MatrixEntries &entries) const {
  struct Column {
    int number;
    unsigned int place;
    double weight;
  };
  boost::container::small_vector<Column, 100> resolved;
  for (unsigned int j = 0; j < n; ++j)
    for_each_column(indices[j], [&](const unsigned int master, const double weight) {
      resolved.push_back({number(master), j, factor * weight});
    });
  for (std::size_t i = 0; i < n; ++i)
    for_each_row(indices[i], [&](const unsigned int master, const double weight) {
      std::size_t k = entries.values.size();
      entries.rows.resize(k + resolved.size(), number(master));
      entries.columns.resize(entries.rows.size());
      entries.values.resize(entries.rows.size());
      for (const Column &column : resolved) {
        entries.columns[k] = column.number;
        entries.values[k++] = weight * dense[i * n + column.place] * column.weight;
      }
    });
}

template <int dim>
void EntryWriter<dim>::add_rows(const unsigned int first, const unsigned int last,
                                MatrixEntries &entries) const {
  const Discretization<dim> &spaces = system.spaces;
  std::vector<bool> is_on_boundary(spaces.fluid.n_owned_dofs);
  for (const BoundaryNode<dim> &node : spaces.boundary_nodes)
    for (int d = 0; d < dim && node.dofs[d] >= first && node.dofs[d] < last; ++d) {
      is_on_boundary[node.dofs[d]] = true;
      for (int e = 0; e < dim; ++e)
        if (node.projector[d][e] != 0)
          entries.add(numbers[node.dofs[d]], numbers[node.dofs[e]],
                      system.constraints.scale(node) * node.projector[d][e]);
    }
  for (unsigned int i = first; i < last; ++i) {
    if (!layout.owned_position(i))
      continue;
    entries.own_rows.push_back(number(i));
    if (i == system.constraints.pinned_dof)
      entries.add(number(i), number(i), spaces.fluid.dof_volumes[i] / spaces.input.fluid.viscosity);
    else if (is_free[i] == 0 && (i >= is_on_boundary.size() || !is_on_boundary[i]))
      entries.add(number(i), number(i), 1);
  }
}

template class EntryWriter<2>;
template class EntryWriter<3>;

} // namespace ifem
