#include <ifem/base/assertions.h>
#include <ifem/domain/fluid_cell.h>
#include <ifem/system/constraints.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
Constraints<dim>::Constraints(const Discretization<dim> &spaces, const Scales &scales)
    : spaces(spaces), time_scale(scales.time) {
  for (const auto &body : spaces.bodies)
    if (body->is_present())
      for (const auto &prescribed : body->dirichlet_values(0))
        dirichlet_indices.push_back(prescribed.first);
  for (const BoundaryNode<dim> &node : spaces.boundary_nodes)
    node_scales.push_back(scale(node));
  if (spaces.pressure_level_is_free)
    fix_mean_pressure();
}

template <int dim>
void Constraints<dim>::fix_mean_pressure() {
  const FluidSpace<dim> &fluid = spaces.fluid;
  const unsigned int n = fluid.n_owned_dofs;
  MeanConstraint mean{
      std::vector<double>(n), {}, fluid.volume, -1 / (fluid.volume * spaces.input.fluid.viscosity)};
  for (unsigned int c = 0; c < fluid.cells.size(); ++c)
    for (unsigned int i = 0; i < fluid.pressure.size(); ++i)
      if (const unsigned int dof = fluid.pressure_dofs(c)[i]; dof < n)
        mean.constant[dof] = fluid.pressure.in_constant(i);
  for (const unsigned int position : spaces.layout().unused_positions())
    if (position < n)
      mean.constant[position] = 0;

  const LocalVector zero = spaces.layout().make_local();
  LocalVector sums = zero;
  FluidCell<dim, Simd> cell(fluid, {zero.data(), zero.data()}, sums.data());
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    cell.select(c);
    fluid.for_each_batch_within_walls(
        c, fluid.whole_cell_rule, [&](const Shapes<dim> &shapes, const Simd &weight) {
          const Frame<dim> frame = cell.map().frame(shapes);
          cell.integrate(shapes, frame, {{}, {}, weight * frame.determinant});
        });
  }
  cell.finish();
  Vector integrals = spaces.layout().make_vector();
  spaces.layout().collect(sums, integrals);
  mean.integrals.assign(integrals.begin(), integrals.begin() + n);
  mean.support.emplace();
  for (unsigned int i = 0; i < n; ++i)
    if (mean.constant[i] != 0 || mean.integrals[i] != 0)
      mean.support->push_back(i);

  const Ranks &ranks = spaces.ranks;
  const unsigned int first =
      std::find(mean.constant.begin(), mean.constant.end(), 1.) - mean.constant.begin();
  if (ranks.min(first < n ? ranks.rank() : ranks.size()) == ranks.rank())
    pinned_dof = first;
  mean_pressure = std::move(mean);
}

template <int dim>
void Constraints<dim>::apply(const Vector &x, const std::optional<double> time,
                             Vector &result) const {
  IFEM_ASSERT(x.locally_owned_size() == result.locally_owned_size());
  const double *values = x.begin();
  double *rows = result.begin();
  if (mean_pressure) {
    const std::vector<double> &integrals = mean_pressure->integrals;
    const double integral = spaces.ranks.sum(mean_pressure->dot(integrals, values));
    mean_pressure->add(mean_pressure->coefficient * integral, integrals, rows);
  }
  for (const unsigned int position : spaces.layout().unused_positions())
    rows[position] = values[position];

  if (time)
    spaces.ranks.template together<FormulaError, StepFailure>(
        [&] { apply_dirichlet(values, time, rows); });
  else
    apply_dirichlet(values, time, rows);
}

template <int dim>
void Constraints<dim>::apply_dirichlet(const double *x, const std::optional<double> time,
                                       double *rows) const {
  for (std::size_t k = 0; k < node_scales.size(); ++k) {
    const BoundaryNode<dim> &node = spaces.boundary_nodes[k];
    Tensor<1, dim> balance;
    Tensor<1, dim> error = time ? -node.velocity(*time) : Tensor<1, dim>();
    for (int d = 0; d < dim; ++d) {
      IFEM_ASSERT(node.dofs[d] < spaces.fluid.n_owned_dofs);
      balance[d] = rows[node.dofs[d]];
      error[d] += x[node.dofs[d]];
    }
    const Tensor<1, dim> own = node.rows(balance, error, node_scales[k]);
    for (int d = 0; d < dim; ++d)
      rows[node.dofs[d]] = own[d];
  }

  const auto prescribe = [&](const unsigned int index, const double value) {
    if (const auto i = spaces.layout().owned_position(index))
      rows[*i] = x[*i] - value;
  };
  if (!time)
    for (const unsigned int index : dirichlet_indices)
      prescribe(index, 0);
  else
    for (const auto &body : spaces.bodies)
      if (!body->owned.is_empty())
        for (const auto &[index, value] : body->dirichlet_values(*time))
          prescribe(index, value);
}

template <int dim>
void Constraints<dim>::solve_on_inlets(const Vector &rhs, Vector &x) const {
  if (spaces.inlets.empty())
    return;
  for (const BoundaryNode<dim> &node : spaces.boundary_nodes)
    if (std::any_of(node.boundaries.begin(), node.boundaries.end(), [&](const unsigned int b) {
          return spaces.input.fluid.boundaries[b].type == FluidBoundary::Type::flow_rate;
        }))
      for (const unsigned int dof : node.dofs)
        x.begin()[dof] = rhs.begin()[dof] / scale(node);
}

template <int dim>
LocalVector Constraints<dim>::free_parts() const {
  LocalVector is_free = spaces.layout().make_local();
  Vector owned = spaces.layout().make_vector();
  owned = 1;
  for (const BoundaryNode<dim> &node : spaces.boundary_nodes)
    for (int d = 0; d < dim; ++d)
      owned.begin()[node.dofs[d]] = 1 - node.projector[d][d];
  spaces.layout().expand(owned, is_free);
  std::fill(is_free.begin() + spaces.layout().shared_begin(),
            is_free.begin() + spaces.layout().shared_end(), 1);
  for (const unsigned int index : dirichlet_indices)
    is_free[index] = 0;
  for (const LinearConstraint &constraint : spaces.layout().constraints())
    is_free[constraint.index] = 0;
  return is_free;
}

template class Constraints<2>;
template class Constraints<3>;

} // namespace ifem
