#include <ifem/base/errors.h>
#include <ifem/bodies/meshed_body.h>
#include <ifem/output/body_patches.h>

namespace ifem {

namespace {

/// In 2D the stress across the plane is taken to be the mean of those in it.
template <int dim>
double von_mises(const Tensor<2, dim> &stress) {
  return std::sqrt(1.5) * plus_identity(stress, -trace(stress) / dim).norm();
}

/// The fluid's at the nodes of a body's own cells, from the ranks in whose cells those are.
template <int dim>
std::vector<double> pressures_in(const MeshedBody<dim> &body, const Configuration<dim> &state,
                                 Sampler<dim> &sampler) {
  const Ranks &ranks = state.spaces.ranks;
  constexpr unsigned int n = SolidSpace<dim>::nodes_per_cell;
  const BatchRule<dim> nodes = node_rule<dim>(body.degree);
  std::vector<std::vector<double>> messages(ranks.size());
  for (const unsigned int c : body.relevant.cells) {
    const CellMap<dim> cell = body.current_cell(state.unknowns(), c);
    std::vector<double> &message = messages[body.owner(c)];
    message.push_back(c);
    for (const RuleBatch<dim> &batch : nodes)
      for (unsigned int l = 0; l < batch.size; ++l)
        message.push_back(sampler.own_pressure(lane(cell.frame(batch.shapes).position, l)));
  }
  const std::vector<double> received = ranks.exchange(messages);
  std::vector<double> pressures(n * body.owned.cells.size());
  for (std::size_t k = 0; k < received.size(); k += 1 + n)
    for (unsigned int i = 0; i < n; ++i)
      pressures[n * (static_cast<unsigned int>(received[k]) - body.owned.cells[0]) + i] +=
          received[k + 1 + i];
  return pressures;
}

template <int dim>
std::vector<BodySample<dim>> placed_samples(const Configuration<dim> &state,
                                            const Body<dim> &body) {
  const Ranks &ranks = state.spaces.ranks;
  std::vector<BodySample<dim>> samples;
  ranks.together<std::runtime_error, RunFailure>(
      [&] { samples = body.node_samples(state.unknowns(), state.time); });
  Box<dim> box;
  for (const BodySample<dim> &sample : samples)
    box.include(sample.position);
  const Tensor<1, dim> shift = shift_into_domain(state.spaces, body, box);
  for (BodySample<dim> &sample : samples)
    sample.position += shift;
  return samples;
}

template <int dim>
void add_cells(const Configuration<dim> &state, const MeshedBody<dim> &body, Sampler<dim> &sampler,
               VtuPatches<dim> &patches) {
  const std::vector<BodySample<dim>> samples = placed_samples(state, body);
  const std::vector<double> pressures = body.has_own_pressure()
                                            ? std::vector<double>(samples.size())
                                            : pressures_in(body, state, sampler);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const BodySample<dim> &sample = samples[i];
    patches.add_node(sample.position, sample.displacement, sample.velocity, sample.J,
                     plus_identity(sample.stress, -pressures[i]), von_mises(sample.stress),
                     body.input.copy);
  }
}

template <int dim>
void add_facets(const Configuration<dim> &state, const Body<dim> &body,
                VtuPatches<dim, dim - 1> &patches) {
  for (const BodySample<dim> &sample : placed_samples(state, body))
    patches.add_node(sample.position, sample.displacement, sample.velocity, sample.drawn,
                     body.input.copy);
}

} // namespace

template <int dim>
BodyPatches<dim> body_patches(const Configuration<dim> &state, const unsigned int first,
                              Sampler<dim> &sampler) {
  const auto &bodies = state.spaces.bodies;
  const unsigned int end = end_of_copies(state.spaces, first);
  const bool has_cells = dynamic_cast<const MeshedBody<dim> *>(bodies[first].get()) != nullptr;
  FieldNames fields = {{"displacement", 1}, {"velocity", 1}};
  if (has_cells)
    fields.insert(fields.end(), {{"J", 0}, {"stress", 2}, {"von_mises", 0}});
  for (const auto &field : bodies[first]->drawn_fields())
    fields.push_back(field);
  if (bodies[first]->input.copy > 0)
    fields.emplace_back("copy", 0);

  if (has_cells) {
    VtuPatches<dim> patches(fields, Body<dim>::degree, state.time);
    for (unsigned int s = first; s < end; ++s)
      add_cells(state, dynamic_cast<const MeshedBody<dim> &>(*bodies[s]), sampler, patches);
    return patches;
  }
  VtuPatches<dim, dim - 1> patches(fields, 1, state.time);
  for (unsigned int s = first; s < end; ++s)
    add_facets(state, *bodies[s], patches);
  return patches;
}

template BodyPatches<2> body_patches(const Configuration<2> &, unsigned int, Sampler<2> &);
template BodyPatches<3> body_patches(const Configuration<3> &, unsigned int, Sampler<3> &);

} // namespace ifem
