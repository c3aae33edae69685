#include <ifem/output/sampler.h>

namespace ifem {

template <int dim>
Sampler<dim>::Sampler(const Configuration<dim> &state)
    : state(state), cell(state.spaces.fluid, state.unknowns()) {}

template <int dim>
FluidFields<dim, Simd> Sampler<dim>::fluid(const unsigned int c, const Shapes<dim> &shapes) {
  cell.select(c);
  const Frame<dim> frame = cell.map().frame(shapes);
  FluidFields<dim, Simd> fields = cell.evaluate(shapes, frame);
  std::vector<BatchLocation<dim>> found;
  for (const auto &occupant : state.occupants[c]) {
    const unsigned int s = occupant.first;
    const SolidSpace<dim> &space = state.spaces.solids[s];
    if (displaced.count(s) == 0)
      displaced.emplace(s, space.displaced_cells(state.displacement(s)));
    displaced.at(s).locator.locate({frame.position}, found);
    for (unsigned int l = 0; l < n_lanes; ++l)
      if (found[0].distance[l] == 0) {
        const Location<dim> location{static_cast<unsigned int>(found[0].cell[l]),
                                     lane(found[0].reference, l)};
        fields.pressure[l] = (space.input.compressible ? 0 : lane(fields.pressure, l)) -
                             trace(solid(s, location).stress) / dim;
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

template <int dim>
SolidSample<dim> Sampler<dim>::solid(const unsigned int s, const Location<dim> &location) const {
  const SolidSpace<dim> &space = state.spaces.solids[s];
  const SolidIndices &indices = state.spaces.solid_indices[s];
  const Shapes<dim> shapes(space.degree, Tensor<1, dim, Simd>(location.reference));
  const Frame<dim> frame = space.cells[location.cell].frame(shapes);
  const auto jet = [&](const bool is_rate) {
    return SolidField<dim, Simd>(space, location.cell, state.unknowns(), indices.displacement,
                                 is_rate)
        .jet(shapes, frame);
  };
  const Jet<dim, Simd> w = jet(false);
  const Jet<dim, Simd> w_dot = jet(true);

  const Tensor<1, dim> reference = lane(frame.position, 0);
  const Tensor<2, dim> F = plus_identity(lane(w.gradient, 0), 1);
  SolidSample<dim> sample{
      reference + lane(w.value, 0), lane(w.value, 0), lane(w_dot.value, 0), determinant(F), {}};
  // J may fall below zero at a corner while it is positive at all quadrature points.
  if (sample.J > 0) {
    // A formula may jump or be singular at a node, as a direction round a centre is.
    const Tensor<1, dim> inside =
        reference + 1e-6 * (space.cells[location.cell].center() - reference);
    const Tensor<2, dim> P =
        space.response(location.cell, F, sample.displacement, {inside, state.time}, false).stress;
    const Tensor<2, dim> L = lane(w_dot.gradient, 0) * invert(F);
    sample.stress =
        plus_identity(P * transpose(F) / sample.J + space.input.viscosity * (L + transpose(L)),
                      -state.y[indices.volume_pressure]);
  }
  return sample;
}

template class Sampler<2>;
template class Sampler<3>;

} // namespace ifem
