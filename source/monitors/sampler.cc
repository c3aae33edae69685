#include <ifem/monitors/sampler.h>

namespace ifem {

template <int dim>
Sampler<dim>::Sampler(const Configuration<dim> &state)
    : state(state), cell(state.spaces.fluid, state.unknowns()) {}

template <int dim>
FluidFields<dim, Simd> Sampler<dim>::fluid(const unsigned int c, const Shapes<dim> &shapes) {
  cell.select(c);
  const Frame<dim> frame = cell.map().frame(shapes);
  FluidFields<dim, Simd> fields = cell.evaluate(shapes, frame);
  for (const auto &occupant : state.occupants[c]) {
    const unsigned int s = occupant.first;
    const Body<dim> &occupier = *state.spaces.bodies[s];
    if (finders.count(s) == 0)
      finders[s] = {occupier.finder(state.unknowns(), state.time), state.relevant_box(s)};
    const auto &[finder, box] = finders[s];
    const Simd before = fields.pressure;
    for (const Tensor<1, dim> &shift : state.spaces.fluid.periods.shifts(cell.map().box(), box)) {
      const auto samples = finder(frame.position + Tensor<1, dim, Simd>(shift));
      for (unsigned int l = 0; l < n_lanes; ++l)
        if (samples[l])
          occupier.show(*samples[l], l, lane(before, l), fields);
    }
  }
  return fields;
}

template <int dim>
double Sampler<dim>::own_pressure(const Tensor<1, dim> &position) {
  const std::optional<Location<dim>> location = state.spaces.find_owned(position);
  return location
             ? lane(cell.pressure_at(location->cell, Tensor<1, dim, Simd>(location->reference)), 0)
             : 0;
}

template class Sampler<2>;
template class Sampler<3>;

} // namespace ifem
