#include <ifem/linearization/block_numbering.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

constexpr unsigned int no_host = -1;

/// The pressure's basis has the monomials on a cell's box in lexicographic order. The coordinates
/// are relative to the domain's box.
template <int dim>
void add_coordinates(const FluidSpace<dim> &fluid, const unsigned int cell, SaddlePoint &blocks) {
  const std::array<unsigned int, 3> linear_terms = {1, fluid.degree,
                                                    fluid.degree * (fluid.degree + 1) / 2};
  const Box<dim> &box = fluid.cells[cell].box();
  const double length = fluid.box.extent().norm();
  for (int d = 0; d < dim; ++d) {
    std::vector<double> &field = blocks.coordinates[d];
    field.resize(field.size() + fluid.pressure.size());
    double *own = &field[field.size() - fluid.pressure.size()];
    own[0] = (box.center()[d] - fluid.box.center()[d]) / length;
    own[linear_terms[d]] = box.extent()[d] / (2 * length);
  }
}

} // namespace

template <int dim>
BlockNumbering<dim>::BlockNumbering(const CoupledSystem<dim> &system, SaddlePoint &blocks)
    : block_size(
          system.spaces.fluid.pressure.is_continuous() ? 1 : system.spaces.fluid.pressure.size()),
      is_free(system.constraints.free_parts()), fluid(system.spaces.fluid),
      constraint_of(fluid.n_local_dofs), hosts(fluid.n_local_dofs, {no_host, 0}) {
  for (const LinearConstraint &constraint : fluid.constrained_dofs)
    constraint_of[constraint.index] = &constraint;
  for (unsigned int c = 0; c < fluid.cells.size(); ++c)
    for (unsigned int i = 0; i < fluid.nodes_per_cell; ++i)
      if (auto &host = hosts[fluid.dofs(c)[dim * i]];
          host.first == no_host || fluid.levels[c] <= fluid.levels[host.first])
        host = {c, i};
  for (const RuleBatch<dim> &batch : node_rule<dim>(fluid.degree))
    for (unsigned int l = 0; l < batch.size; ++l) {
      auto &weights = vertex_weights.emplace_back();
      for (unsigned int v = 0; v < weights.size(); ++v) {
        weights[v] = shape_value(Shapes<dim>(1, batch.shapes.reference), v)[l];
        if (weights[v] == 1)
          vertex_nodes[v] = vertex_weights.size() - 1;
      }
    }

  find_rows(system, blocks);
  std::vector<unsigned int> vertex_rows;
  for (std::size_t i = 0; i < blocks.node_rows.size(); i += dim)
    if (std::count(vertex_nodes.begin(), vertex_nodes.end(), hosts[blocks.node_rows[i]].second) > 0)
      vertex_rows.push_back(blocks.node_rows[i]);
  const auto number = [&](const std::vector<unsigned int> &rows, const unsigned int stride) {
    const Partition &own = partitions.emplace_back(system.spaces.ranks, rows.size() / stride);
    const StateLayout &layout = system.spaces.layout();
    Vector owned = layout.make_vector();
    owned = -1;
    for (unsigned int i = 0; i < own.own_size(); ++i)
      owned.begin()[rows[i * stride]] = own.first() + i;
    layout.expand(owned, numbers[partitions.size() - 1] = layout.make_local());
  };
  number(blocks.node_rows, dim);
  number(blocks.multiplier_rows, block_size);
  number(vertex_rows, 1);
}

template <int dim>
void BlockNumbering<dim>::find_rows(const CoupledSystem<dim> &system, SaddlePoint &blocks) {
  blocks.n_components = dim;
  blocks.coordinates.resize(fluid.pressure.is_continuous() ? 0 : dim);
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
    if (!fluid.pressure.is_continuous())
      add_coordinates(fluid, c, blocks);
  }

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
void BlockNumbering<dim>::add_vertices(const unsigned int dof, const unsigned int place,
                                       const double weight, BlockNumbers &sum) const {
  if (const LinearConstraint *constraint = constraint_of[dof]) {
    for (const auto &[master, part] : constraint->masters)
      add_vertices(master, place, weight * part, sum);
    return;
  }
  const auto [cell, node] = hosts[dof];
  if (const double number = numbers[static_cast<int>(BlockKind::vertex)][dof]; number >= 0)
    sum.add(static_cast<unsigned int>(number), place, weight);
  else if (cell != no_host)
    for (unsigned int v = 0; v < vertex_nodes.size(); ++v)
      if (const double part = vertex_weights[node][v]; part > 0 && part < 1)
        add_vertices(fluid.dofs(cell)[dim * vertex_nodes[v]], place, weight * part, sum);
}

template <int dim>
BlockNumbers BlockNumbering<dim>::vertices_round(const unsigned int dof) const {
  BlockNumbers result;
  add_vertices(dof, 0, 1, result);
  return result;
}

template <int dim>
BlockNumbers BlockNumbering<dim>::resolve(const BlockKind kind,
                                          const std::initializer_list<unsigned int> cells) const {
  BlockNumbers result;
  unsigned int place = 0;
  if (kind == BlockKind::vertex) {
    for (const unsigned int c : cells)
      for (const unsigned int node : vertex_nodes)
        add_vertices(fluid.dofs(c)[dim * node], place++, 1, result);
    return result;
  }
  const bool is_node = kind == BlockKind::node;
  const unsigned int stride = is_node ? dim : block_size,
                     n = is_node ? fluid.nodes_per_cell : fluid.pressure.size() / block_size;
  result.reserve(n * cells.size());
  for (const unsigned int c : cells)
    for (unsigned int i = 0; i < n; ++i, ++place)
      add_masters(kind, (is_node ? fluid.dofs(c) : fluid.pressure_dofs(c))[stride * i], place,
                  result);
  return result;
}

template <int dim>
BlockNumbers BlockNumbering<dim>::resolve_nodes(const std::vector<unsigned int> &dofs) const {
  BlockNumbers result;
  result.reserve(dofs.size());
  for (unsigned int place = 0; place < dofs.size(); ++place)
    add_masters(BlockKind::node, dofs[place], place, result);
  return result;
}

template <int dim>
void BlockNumbering<dim>::add_masters(const BlockKind kind, const unsigned int dof,
                                      const unsigned int place, BlockNumbers &sum) const {
  const auto take = [&](const unsigned int master, const double weight) {
    if (const double number = numbers[static_cast<int>(kind)][master]; number >= 0)
      sum.add(static_cast<unsigned int>(number), place, weight);
  };
  if (constraint_of[dof] == nullptr)
    take(dof, 1);
  else
    for (const auto &[master, weight] : constraint_of[dof]->masters)
      take(master, weight);
}

template <int dim>
void BlockNumbering<dim>::share_out(const unsigned int dof, const double value,
                                    LocalVector &sums) const {
  if (const LinearConstraint *constraint = constraint_of[dof])
    for (const auto &master : constraint->masters)
      sums[master.first] += value / constraint->masters.size();
  else
    sums[dof] += value;
}

template class BlockNumbering<2>;
template class BlockNumbering<3>;

} // namespace ifem
