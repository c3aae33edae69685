#include <ifem/base/text.h>
#include <ifem/output/history.h>
#include <ifem/output/sampler.h>

namespace ifem {

template <int dim>
Probes<dim>::Probes(const Discretization<dim> &spaces) {
  const auto find_in_fluid = [&](const Tensor<1, dim> &position, const Place &place) {
    const std::optional<Location<dim>> location = spaces.find_owned(position);
    if (spaces.ranks.sum(location ? 1 : 0) == 0)
      place.fail(to_text(position) + " is not in the fluid's mesh, which spans " +
                 to_text(spaces.fluid.box.lower) + " to " + to_text(spaces.fluid.box.upper));
    return location;
  };
  for (const Source<dim> &source : spaces.input.sources)
    find_in_fluid(source.position, source.place);

  for (const Probe<dim> &probe : spaces.input.probes) {
    locations.push_back(
        probe.solid ? CellLocator<dim>(spaces.solids[*probe.solid].cells).locate(probe.position)
                    : find_in_fluid(probe.position, probe.place));
    if (probe.solid && !locations.back())
      probe.place.fail(to_text(probe.position) + " is not in the reference shape of the solid '" +
                       spaces.input.solids[*probe.solid].name + "'");
  }
}

template <int dim>
void Probes<dim>::add_columns(const Configuration<dim> &state, Row &row) const {
  const Discretization<dim> &spaces = state.spaces;
  Sampler<dim> sampler(state);
  for (unsigned int i = 0; i < locations.size(); ++i) {
    const Probe<dim> &probe = spaces.input.probes[i];
    if (probe.solid) {
      add_components(row, probe.name + ".displacement",
                     sampler.solid(*probe.solid, *locations[i]).displacement);
      continue;
    }
    FluidFields<dim, Simd> fields{{}, {}, {}, 0};
    if (locations[i])
      fields = sampler.fluid(locations[i]->cell,
                             {spaces.fluid.degree, Tensor<1, dim, Simd>(locations[i]->reference)});
    add_components(row, probe.name + ".velocity", spaces.ranks.sum(lane(fields.velocity, 0)));
    row.emplace_back(probe.name + ".pressure", spaces.ranks.sum(lane(fields.pressure, 0)));
  }
}

template class Probes<2>;
template class Probes<3>;

} // namespace ifem
