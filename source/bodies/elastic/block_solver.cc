#include <ifem/bodies/elastic/block_solver.h>

#include <numeric>

namespace ifem {

template <int dim>
ElasticBlockSolver<dim>::ElasticBlockSolver(const Discretization<dim> &spaces)
    : spaces(spaces), sums(spaces.layout().make_local()) {}

template <int dim>
void ElasticBlockSolver<dim>::add(const ElasticBody<dim> &body, const NodalMatrix &mass) {
  const auto [first, last] = body.own_nodes();
  parts.push_back({&body, dim * first, dim * last,
                   std::make_unique<NodalSolver<dim>>(body, spaces.ranks, mass)});
}

template <int dim>
void ElasticBlockSolver<dim>::find_volume_gradients(const SolidProduct &product) {
  LocalVector direction(sums.size());
  bool has_penalty = false;
  for (const Part &part : parts) {
    direction[part.body->indices.volume_pressure] = 1;
    has_penalty = has_penalty || part.body->space.volume_penalty.stiffness > 0;
  }
  volume_gradients.resize(sums.size());
  if (spaces.ranks.max(has_penalty) > 0)
    product(direction, volume_gradients);
}

template <int dim>
void ElasticBlockSolver<dim>::solve(const double alpha, const LocalVector &rhs,
                                    const SolidProduct &product, LocalVector &solution) {
  if (volume_gradients.empty())
    find_volume_gradients(product);

  for (const Part &part : parts) {
    const unsigned int first = part.body->indices.displacement;
    for (unsigned int i = first + part.first; i < first + part.last; ++i)
      solution[i] = rhs[i] / alpha;
    for (const auto &dirichlet : part.body->space.dirichlet_nodes)
      std::copy_n(&rhs[first + dim * dirichlet.node], dim, &solution[first + dim * dirichlet.node]);
  }
  apply_inverse_mass(&SolidIndices::displacement, solution);

  for (const Part &part : parts) {
    const SolidIndices &indices = part.body->indices;
    const GlobalVolumePenalty &penalty = part.body->space.volume_penalty;
    const double *w = &solution[indices.displacement];
    solution[indices.volume_pressure] = rhs[indices.volume_pressure];
    if (penalty.stiffness > 0)
      solution[indices.volume_pressure] -= penalty.tension(part.body->sum(
          spaces.ranks, std::inner_product(w + part.first, w + part.last,
                                           &volume_gradients[indices.force + part.first], 0.)));
  }

  product(solution, sums);
  for (const Part &part : parts) {
    const unsigned int first = part.body->indices.force;
    for (const auto &dirichlet : part.body->space.dirichlet_nodes)
      std::fill_n(&sums[first + dim * dirichlet.node], dim, 0);
    for (unsigned int i = first + part.first; i < first + part.last; ++i)
      solution[i] = rhs[i] - sums[i];
  }
  apply_inverse_mass(&SolidIndices::force, solution);
}

template <int dim>
void ElasticBlockSolver<dim>::apply_inverse_mass(unsigned int SolidIndices::*field,
                                                 LocalVector &solution) {
  constexpr double reduction = 3e-3;
  for (const Part &part : parts) {
    double *values = &solution[part.body->indices.*field];
    part.mass->solve(values, reduction);
    for (const LinearConstraint &slip : part.body->space.slip_entries)
      values[slip.index] = 0;
  }
}

template class ElasticBlockSolver<2>;
template class ElasticBlockSolver<3>;

} // namespace ifem
