#include <ifem/domain/conforming_cells.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace ifem {

namespace {

template <int dim>
std::vector<Tensor<1, dim>> nodes_of(const CellMap<dim> &cell, const BatchRule<dim> &rule) {
  std::vector<Tensor<1, dim>> nodes;
  for (const RuleBatch<dim> &batch : rule) {
    const Tensor<1, dim, Simd> x = cell.frame(batch.shapes).position;
    for (unsigned int l = 0; l < batch.size; ++l)
      nodes.push_back(lane(x, l));
  }
  return nodes;
}

} // namespace

template <int dim>
void close_gaps_at_hanging_nodes(const dealii::AffineConstraints<double> &hanging,
                                 const Ranks &ranks, FluidSpace<dim> &fluid) {
  const auto is_curved = [](const CellMap<dim> &cell) { return !cell.is_affine(); };
  if (ranks.max(hanging.n_constraints()) == 0 ||
      ranks.max(std::any_of(fluid.cells.begin(), fluid.cells.end(), is_curved)) == 0)
    return;

  // The positions, as if they were a velocity.
  const BatchRule<dim> rule = node_rule<dim>(fluid.degree);
  dealii::LinearAlgebra::distributed::Vector<double> x(fluid.partitioner);
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    const std::vector<Tensor<1, dim>> nodes = nodes_of(fluid.cells[c], rule);
    for (unsigned int i = 0; i < dim * nodes.size(); ++i)
      if (fluid.dofs(c)[i] < fluid.n_owned_dofs)
        x.local_element(fluid.dofs(c)[i]) = nodes[i / dim][i % dim];
  }
  x.update_ghost_values();
  for (const auto &line : hanging.get_lines())
    if (x.in_local_range(line.index)) {
      double sum = 0;
      for (const auto &[master, weight] : line.entries)
        sum += weight * std::as_const(x)(master);
      x(line.index) = sum;
    }
  x.update_ghost_values();

  for (unsigned int c = 0; c < fluid.cells.size(); ++c) {
    std::vector<Tensor<1, dim>> nodes = nodes_of(fluid.cells[c], rule);
    double gap = 0;
    for (unsigned int i = 0; i < dim * nodes.size(); ++i) {
      const double closed = std::as_const(x).local_element(fluid.dofs(c)[i]);
      gap = std::max(gap, std::abs(closed - std::exchange(nodes[i / dim][i % dim], closed)));
    }
    // Round-off alone must not cost a cell its affine map.
    if (gap > 1e-12 * (fluid.cells[c].max_length() + nodes[0].norm()))
      fluid.cells[c] = CellMap<dim>(fluid.degree, std::move(nodes));
  }
}

template void close_gaps_at_hanging_nodes(const dealii::AffineConstraints<double> &, const Ranks &,
                                          FluidSpace<2> &);
template void close_gaps_at_hanging_nodes(const dealii::AffineConstraints<double> &, const Ranks &,
                                          FluidSpace<3> &);

} // namespace ifem
