#include <ifem/scalar/scalar_columns.h>
#include <ifem/scalar/transport_cell.h>

namespace ifem {

namespace {

template <int dim>
void add_amount_and_extremes(const Configuration<dim> &state, const Field &field, Row &row) {
  const Discretization<dim> &spaces = state.spaces;
  const FluidSpace<dim> &fluid = spaces.fluid;
  Simd amount = 0;
  double lowest = std::numeric_limits<double>::max(), highest = -lowest;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    for (const RuleBatch<dim> &batch : fluid.whole_cell_rule)
      amount += spaces.evaluate(field, state.y.data(), c, batch.shapes) * batch.weight *
                fluid.cells[c].frame(batch.shapes).determinant;
    for (unsigned int i = 0; i < fluid.nodes_per_cell; ++i) {
      const double value = state.y[spaces.index_on_cell(field, c, i)];
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
  }
  row.emplace_back(field.name + ".amount", spaces.ranks.sum(sum_lanes(amount)));
  row.emplace_back(field.name + ".min", spaces.ranks.min(lowest));
  row.emplace_back(field.name + ".max", spaces.ranks.max(highest));
}

/// These are the fluxes of the weak form itself, so they balance the rate of the amount.
template <int dim>
std::vector<double> boundary_fluxes(const Configuration<dim> &state, const ScalarInput &scalar,
                                    const Field &field, const ScalarLoads<dim> &loads) {
  const Discretization<dim> &spaces = state.spaces;
  std::vector<double> fluxes(scalar.boundaries.size());
  TransportCell<dim, Simd> cell(spaces, scalar, field, &loads, state.unknowns());
  for (unsigned int c = 0; c < spaces.fluid.n_owned_cells; ++c)
    if (state.outer_faces[c] != 0) {
      cell.select(c);
      cell.for_each_face([&](const unsigned int boundary, const Shapes<dim> & /*shapes*/,
                             const Frame<dim> & /*frame*/, const Simd &advected,
                             const ScalarFlux<dim, Simd> &flux) {
        fluxes[boundary] += sum_lanes(advected + flux.value);
      });
    }
  spaces.ranks.sum_in_place(fluxes);
  return fluxes;
}

} // namespace

template <int dim>
void add_scalar_columns(const Configuration<dim> &state, const ScalarInput &scalar,
                        const Field &field, const ScalarLoads<dim> &loads, Row &row) {
  const Discretization<dim> &spaces = state.spaces;
  add_amount_and_extremes(state, field, row);

  const std::vector<double> fluxes = boundary_fluxes(state, scalar, field, loads);
  for (std::size_t b = 0; b < fluxes.size(); ++b)
    if (const FluidBoundary &boundary = spaces.input.fluid.boundaries[b];
        boundary.type != FluidBoundary::Type::periodic)
      row.emplace_back(boundary.name + "." + scalar.name + "_flux", fluxes[b]);

  for (const Probe<dim> &probe : spaces.input.probes)
    if (!probe.solid) {
      double value = 0;
      if (const std::optional<Location<dim>> location = spaces.find_owned(probe.position))
        value =
            spaces.evaluate(field, state.y.data(), location->cell,
                            {spaces.fluid.degree, Tensor<1, dim, Simd>(location->reference)})[0];
      row.emplace_back(probe.name + "." + scalar.name, spaces.ranks.sum(value));
    }
}

template void add_scalar_columns(const Configuration<2> &, const ScalarInput &, const Field &,
                                 const ScalarLoads<2> &, Row &);
template void add_scalar_columns(const Configuration<3> &, const ScalarInput &, const Field &,
                                 const ScalarLoads<3> &, Row &);

} // namespace ifem
