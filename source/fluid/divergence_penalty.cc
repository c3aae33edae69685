#include <ifem/fluid/divergence_penalty.h>
#include <ifem/fluid/stabilization.h>

#include <numeric>

namespace ifem {

namespace {

/// Returns the weights of Gauss and Lobatto for the nodes of the unit cell.
template <int dim>
std::vector<double> node_weights(const FluidSpace<dim> &fluid) {
  // Those on a face begin with the weights of a line, times a constant.
  std::vector<double> line;
  for (const RuleBatch<dim> &batch : fluid.face_nodes[0])
    for (unsigned int l = 0; l < batch.size && line.size() <= fluid.degree; ++l)
      line.push_back(batch.weight[l]);
  const double sum = std::accumulate(line.begin(), line.end(), 0.);
  std::vector<double> weights(fluid.nodes_per_cell, 1);
  for (unsigned int i = 0; i < weights.size(); ++i)
    for (unsigned int d = 0, rest = i; d < dim; ++d, rest /= line.size())
      weights[i] *= line[rest % line.size()] / sum;
  return weights;
}

} // namespace

template <int dim>
void follow_divergence_penalty(const Unknowns<Simd> &start, Configuration<dim> &state) {
  const Discretization<dim> &spaces = state.spaces;
  const FluidSpace<dim> &fluid = spaces.fluid;
  const double factor = spaces.input.method.divergence_penalty * stabilized_density(state);
  if (factor == 0)
    return;
  const std::vector<double> weights = node_weights(fluid);
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    const unsigned int *dofs = fluid.dofs(c);
    double square = 0;
    for (const double weight : weights)
      for (int d = 0; d < dim; ++d, ++dofs)
        square += weight * start.y[*dofs] * start.y[*dofs];
    // Beyond a wall the velocity is an extension, and grows with the distance.
    const double inside =
        state.beyond_walls[c] != nullptr ? 1 - state.beyond_walls[c]->fraction : 1;
    const double speed = inside * std::sqrt(square), h = cube_side<dim>(fluid.cells[c].volume());
    state.divergence_penalty[c] = std::max(0., factor * h * speed - viscosity_at(state, speed / h));
  }
  for (const Source<dim> &source : spaces.input.sources)
    if (const auto location = spaces.find_owned(source.position))
      state.divergence_penalty[location->cell] = 0;
}

template void follow_divergence_penalty(const Unknowns<Simd> &, Configuration<2> &);
template void follow_divergence_penalty(const Unknowns<Simd> &, Configuration<3> &);

} // namespace ifem
