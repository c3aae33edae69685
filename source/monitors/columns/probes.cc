#include <ifem/base/text.h>
#include <ifem/monitors/columns/probes.h>
#include <ifem/monitors/sampler.h>

namespace ifem {

template <int dim>
ProbeColumns<dim>::ProbeColumns(const Discretization<dim> &spaces, Profile &profile) {
  for (const Probe<dim> &probe : spaces.input.probes) {
    followers.push_back(probe.solid ? spaces.bodies[*probe.solid]->follower(probe.position)
                                    : nullptr);
    locations.push_back(probe.solid ? std::nullopt
                                    : spaces.find_or_fail(probe.position, probe.place));
    if (probe.solid && !followers.back())
      probe.place.fail(to_text(probe.position) + " is not in the reference shape of the solid '" +
                       spaces.input.solids[*probe.solid].name + "'");
    if (!probe.solid && !sampled)
      sampled.emplace(spaces, Configuration<dim>::Overlaps::all, profile);
  }
}

template <int dim>
void ProbeColumns<dim>::add_columns(const Observation<dim> &now, Row &row) {
  const Discretization<dim> &spaces = now.state.spaces;
  std::optional<Sampler<dim>> sampler;
  if (sampled) {
    sampled->update(now.state);
    sampler.emplace(*sampled);
  }
  for (unsigned int i = 0; i < locations.size(); ++i) {
    const Probe<dim> &probe = spaces.input.probes[i];
    if (probe.solid) {
      add_components(row, probe.name + ".displacement",
                     spaces.ranks.sum(followers[i](now.state.unknowns())));
      continue;
    }
    // A wall that moves may leave the probe outside.
    if (spaces.fluid.moving != nullptr)
      locations[i] = spaces.find_inside(probe.position);
    const double factor =
        spaces.fluid.moving == nullptr || spaces.ranks.max(locations[i].has_value()) > 0
            ? 1
            : std::numeric_limits<double>::quiet_NaN();
    FluidFields<dim, Simd> fields{{}, {}, {}, 0};
    spaces.ranks.template together<std::runtime_error, RunFailure>([&] {
      if (locations[i])
        fields =
            sampler->fluid(locations[i]->cell,
                           {spaces.fluid.degree, Tensor<1, dim, Simd>(locations[i]->reference)});
    });
    add_components(row, probe.name + ".velocity",
                   factor * spaces.ranks.sum(lane(fields.velocity, 0)));
    row.emplace_back(probe.name + ".pressure", factor * spaces.ranks.sum(lane(fields.pressure, 0)));
  }
}

template class ProbeColumns<2>;
template class ProbeColumns<3>;

} // namespace ifem
