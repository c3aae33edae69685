#include <ifem/assembly/terms.h>

namespace ifem {

template <int dim, typename Number>
Tensor<1, dim, Number>
boundary_traction(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                  const unsigned int index, const FluidFields<dim, Number> &fields,
                  const Tensor<1, dim, Simd> &position, const Tensor<1, dim, Simd> &area) {
  using Type = FluidBoundary::Type;
  const FluidInput<dim> &fluid = state.spaces.input.fluid;
  const FluidBoundary &boundary = fluid.boundaries[index];
  if (boundary.type == Type::traction)
    return Tensor<1, dim, Number>(evaluate_vector(boundary.value, position, state.time) *
                                  Simd(sqrt(area * area)));

  // The other open boundaries are an outflow against a pressure.
  Number pressure = Simd(0.0);
  if (boundary.type == Type::pressure)
    pressure = evaluate_scalar(boundary.value, position, state.time);
  else if (boundary.type == Type::windkessel) {
    const WindkesselIndices &own = state.spaces.windkessels.at(index);
    pressure = boundary.windkessel.boundary_pressure(unknowns.value(own.pressure),
                                                     unknowns.value(own.flux));
  }
  return outflow_traction(fields, area, fluid.viscosity, state.convected_density) - pressure * area;
}

template <int dim, typename Number>
void add_boundary_terms(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                        LocalVector &output) {
  const Discretization<dim> &spaces = state.spaces;
  FluidCell<dim, Number> cell(spaces.fluid, unknowns, output.data());
  for (const auto &[c, face, index] : spaces.fluid.boundary_faces) {
    const FluidBoundary &boundary = spaces.input.fluid.boundaries[index];
    if (c >= spaces.fluid.n_owned_cells || !boundary.is_open())
      continue;
    cell.select(c);
    for (const RuleBatch<dim> &batch : spaces.fluid.face_rules[face]) {
      const Frame<dim> frame = cell.map().frame(batch.shapes);
      const Tensor<1, dim, Simd> area = frame.face_area(face) * batch.weight;
      const FluidFields<dim, Number> fields = cell.evaluate(batch.shapes, frame);
      FluidFlux<dim, Number> flux;
      flux.force = -boundary_traction(state, unknowns, index, fields, frame.position, area);
      cell.template integrate<false>(batch.shapes, frame, flux);
      if (boundary.type == FluidBoundary::Type::windkessel)
        output[spaces.windkessels.at(index).flux] -=
            sum_lanes(result_of(Number(fields.velocity * area)));
    }
  }
  cell.finish();

  for (const auto &[index, own] : spaces.windkessels)
    if (spaces.ranks.is_root()) {
      const Windkessel &model = spaces.input.fluid.boundaries[index].windkessel;
      add_once(output[own.flux], unknowns.value(own.flux));
      add_once(output[own.pressure],
               model.imbalance(unknowns.value(own.pressure), unknowns.rate(own.pressure),
                               unknowns.value(own.flux)));
    }
}

IFEM_INSTANTIATE_TERMS(add_boundary_terms);

#define INSTANTIATE(dim, Number)                                                                   \
  template Tensor<1, dim, Number> boundary_traction(                                               \
      const Configuration<dim> &, const Unknowns<Number> &, unsigned int,                          \
      const FluidFields<dim, Number> &, const Tensor<1, dim, Simd> &,                              \
      const Tensor<1, dim, Simd> &)
INSTANTIATE(2, Simd);
INSTANTIATE(2, Dual);
INSTANTIATE(3, Simd);
INSTANTIATE(3, Dual);

} // namespace ifem
