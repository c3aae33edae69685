#include <ifem/assembly/coupled_system.h>
#include <ifem/assembly/terms.h>

#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

template <int dim>
CoupledSystem<dim>::CoupledSystem(const Discretization<dim> &spaces, Profile &profile)
    : spaces(spaces), state(spaces, profile), scales(estimate_scales(spaces)),
      norms(spaces, scales), profile(profile), sums(spaces.layout().make_local()) {
  measure_dofs();
}

template <int dim>
void CoupledSystem<dim>::measure_dofs() {
  const FluidSpace<dim> &fluid = spaces.fluid;
  const unsigned int n = fluid.n_owned_dofs;
  dof_volumes.resize(n);

  MeanConstraint mean{std::vector<double>(n), {}, fluid.volume, 0};
  for (unsigned int c = 0; c < fluid.cells.size(); ++c)
    for (unsigned int i = 0; i < fluid.dofs_per_cell(); ++i)
      if (const unsigned int dof = fluid.dofs(c)[i]; dof < n) {

        dof_volumes[dof] += fluid.cells[c].volume() /
                            (fluid.is_velocity[dof] ? fluid.nodes_per_cell : fluid.pressure.size());
        if (!fluid.is_velocity[dof])
          mean.constant[dof] = fluid.pressure.in_constant(i - dim * fluid.nodes_per_cell);
      }
  if (!spaces.pressure_level_is_free)
    return;

  FluidCell<dim, Simd> cell(fluid, state.unknowns(), sums.data());
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    cell.select(c);
    for (const RuleBatch<dim> &batch : fluid.whole_cell_rule) {
      const Frame<dim> frame = cell.map().frame(batch.shapes);
      cell.integrate(batch.shapes, frame, {{}, {}, batch.weight * frame.determinant});
    }
  }
  cell.finish();
  Vector integrals = spaces.layout().make_vector();
  spaces.layout().collect(sums, integrals);
  mean.integrals.assign(integrals.begin(), integrals.begin() + n);
  for (const unsigned int position : spaces.layout().unused_positions())
    if (position < n)
      mean.constant[position] = 0;
  mean.coefficient = -1 / (fluid.volume * spaces.input.fluid.viscosity);
  const Ranks &ranks = spaces.ranks;
  const unsigned int first =
      std::find(mean.constant.begin(), mean.constant.end(), 1.) - mean.constant.begin();
  if (ranks.min(first < n ? ranks.rank() : ranks.size()) == ranks.rank())
    pinned_dof = first;
  mean_pressure = std::move(mean);
}

template <int dim>
void CoupledSystem<dim>::residual(const double time, const Vector &y, const Vector &y_dot,
                                  Vector &result) {
  state.update(time, y, y_dot);
  weak_form(result);
  constrain(y, true, result);
  if (!std::isfinite(result.l1_norm()))
    throw StepFailure("the equations are not finite; look for a material that is strained too far");
}

template <int dim>
void CoupledSystem<dim>::weak_form(Vector &result) {
  const Profile::Scope scope(profile, "residual");
  std::fill(sums.begin(), sums.end(), 0);
  const Unknowns<Simd> unknowns = state.unknowns();
  spaces.ranks.template together<FormulaError, StepFailure>(
      [&] { add_all_terms(state, unknowns, sums); });
  spaces.layout().collect(sums, result);
}

template <int dim>
void CoupledSystem<dim>::constrain(const Vector &x, const bool with_data, Vector &result) const {
  const StateLayout &layout = spaces.layout();
  const double *values = x.begin();
  double *rows = result.begin();
  if (mean_pressure) {
    const std::vector<double> &integrals = mean_pressure->integrals;
    const double integral =
        spaces.ranks.sum(std::inner_product(integrals.begin(), integrals.end(), values, 0.));
    for (std::size_t i = 0; i < integrals.size(); ++i)
      rows[i] += mean_pressure->coefficient * integral * integrals[i];
  }
  for (const unsigned int position : layout.unused_positions())
    rows[position] = values[position];

  const auto replace_rows = [&] {
    for (const BoundaryNode<dim> &node : spaces.boundary_nodes) {
      const double scale = momentum_scale(node.dofs[0], 1 / scales.time);
      Tensor<1, dim> balance;
      Tensor<1, dim> error = with_data ? -node.velocity(state.time) : Tensor<1, dim>();
      for (int d = 0; d < dim; ++d) {
        balance[d] = rows[node.dofs[d]];
        error[d] += values[node.dofs[d]];
      }
      const Tensor<1, dim> row =
          balance - node.projector * balance + scale * (node.projector * error);
      for (int d = 0; d < dim; ++d)
        rows[node.dofs[d]] = row[d];
    }

    for (unsigned int s = 0; s < spaces.solids.size(); ++s)
      for (const auto &held : spaces.solids[s].held_nodes) {
        const SolidIndices &indices = spaces.solid_indices[s];
        const Tensor<1, dim> w =
            with_data ? spaces.solids[s].held_displacement(held, state.time) : Tensor<1, dim>();
        for (int d = 0; d < dim; ++d) {
          if (const auto i = layout.owned_position(indices.displacement + dim * held.node + d))
            rows[*i] = values[*i] - w[d];
          if (const auto i = layout.owned_position(indices.force + dim * held.node + d))
            rows[*i] = values[*i];
        }
      }
  };
  if (with_data)
    spaces.ranks.template together<FormulaError, StepFailure>(replace_rows);
  else
    replace_rows();
}

template <int dim>
LocalVector CoupledSystem<dim>::free_parts() const {
  LocalVector is_free = spaces.layout().make_local();
  Vector owned = spaces.layout().make_vector();
  owned = 1;
  for (const BoundaryNode<dim> &node : spaces.boundary_nodes)
    for (int d = 0; d < dim; ++d)
      owned.begin()[node.dofs[d]] = 1 - node.projector[d][d];
  spaces.layout().expand(owned, is_free);
  for (unsigned int s = 0; s < spaces.solids.size(); ++s)
    for (const auto &held : spaces.solids[s].held_nodes)
      for (const unsigned int first :
           {spaces.solid_indices[s].displacement, spaces.solid_indices[s].force})
        std::fill_n(&is_free[first + dim * held.node], dim, 0);
  for (const DependentDof &dependent : spaces.layout().dependent_values())
    is_free[dependent.index] = 0;
  return is_free;
}

template <int dim>
double CoupledSystem<dim>::momentum_scale(const unsigned int dof, const double alpha) const {
  const double volume = dof_volumes[dof];
  return alpha * spaces.input.fluid.density * volume +
         2 * spaces.input.fluid.viscosity * (dim == 2 ? 1 : std::cbrt(volume));
}

template class CoupledSystem<2>;
template class CoupledSystem<3>;

} // namespace ifem
