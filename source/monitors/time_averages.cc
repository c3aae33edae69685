#include <ifem/base/assertions.h>
#include <ifem/monitors/sampler.h>
#include <ifem/monitors/time_averages.h>

namespace ifem {

namespace {

template <int dim>
AveragedFields<dim> sample_fields(const Configuration<dim> &state, const Measures<dim> &measures) {
  const Discretization<dim> &spaces = state.spaces;
  AveragedFields<dim> fields;
  Sampler<dim> sampler(state);
  const BatchRule<dim> nodes = node_rule<dim>(spaces.fluid.degree);
  spaces.ranks.template together<std::runtime_error, RunFailure>([&] {
    for (unsigned int c = 0; c < spaces.fluid.n_owned_cells; ++c)
      for (const RuleBatch<dim> &batch : nodes) {
        const FluidFields<dim, Simd> u = sampler.fluid(c, batch.shapes);
        for (unsigned int l = 0; l < batch.size; ++l)
          fields.cells.push_back({lane(u.velocity, l), lane(u.pressure, l)});
      }
  });
  for (const Tensor<1, dim> &stress : measures.face_shear)
    fields.faces.push_back({stress, stress.norm()});
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
    const std::vector<Facet<dim>> &facets = spaces.bodies[s]->owned.facets;
    std::vector<Averaged<dim>> &own = fields.facets.emplace_back();
    for (const Tensor<1, dim> &stress : measures.bodies[s].facet_shear)
      own.push_back(
          {facet_axes<dim>(corners_of<dim>(facets[own.size() % facets.size()], state.vertices[s])) *
               stress,
           stress.norm()});
  }
  return fields;
}

/// sum = a sum + b term.
template <int dim>
void combine(const double a, AveragedFields<dim> &sum, const double b,
             const AveragedFields<dim> &term) {
  const auto in_list = [&](std::vector<Averaged<dim>> &sums,
                           const std::vector<Averaged<dim>> &terms) {
    IFEM_ASSERT(sums.size() == terms.size());
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] = {a * sums[i].vector + b * terms[i].vector,
                 a * sums[i].scalar + b * terms[i].scalar};
  };
  in_list(sum.cells, term.cells);
  in_list(sum.faces, term.faces);
  for (std::size_t s = 0; s < sum.facets.size(); ++s)
    in_list(sum.facets[s], term.facets[s]);
}

} // namespace

template <int dim>
void TimeAverages<dim>::add(const Configuration<dim> &state, const Measures<dim> &measures) {
  // The checkpoint of a run that failed may be a step behind its averages.
  if (last && state.time <= time)
    return;
  AveragedFields<dim> now = sample_fields(state, measures);
  if (last) {
    combine(1, integrals, (state.time - time) / 2, *last);
    combine(1, integrals, (state.time - time) / 2, now);
  } else {
    from = state.time;
    combine(0, integrals = now, 0, now);
  }
  time = state.time;
  last = std::move(now);
}

template <int dim>
AveragedFields<dim> TimeAverages<dim>::means(const Configuration<dim> &state,
                                             const Measures<dim> &measures) const {
  AveragedFields<dim> result = sample_fields(state, measures);
  if (last && state.time > from) {
    const double duration = state.time - from, part = (state.time - time) / (2 * duration);
    combine(part, result, part, *last);
    combine(1, result, 1 / duration, integrals);
  }
  return result;
}

template void TimeAverages<2>::add(const Configuration<2> &, const Measures<2> &);
template void TimeAverages<3>::add(const Configuration<3> &, const Measures<3> &);
template AveragedFields<2> TimeAverages<2>::means(const Configuration<2> &,
                                                  const Measures<2> &) const;
template AveragedFields<3> TimeAverages<3>::means(const Configuration<3> &,
                                                  const Measures<3> &) const;

} // namespace ifem
