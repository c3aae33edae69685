#include <ifem/bodies/elastic/block_solver.h>

#include <numeric>

namespace ifem {

template <int dim>
ElasticBlockSolver<dim>::ElasticBlockSolver(const Discretization<dim> &spaces,
                                            const std::vector<unsigned int> &numbers)
    : ranks(spaces.ranks), sums(spaces.layout().make_local()) {
  for (const unsigned int s : numbers) {
    bodies.push_back(&elastic_body(spaces, s));
    mass_solvers.emplace_back(
        spaces, s, [&]() -> const auto & { return bodies.back()->space.mass_matrix(); });
  }
}

template <int dim>
void ElasticBlockSolver<dim>::find_volume_gradients(const SolidProduct &product) {
  if (std::none_of(bodies.begin(), bodies.end(),
                   [](const auto *body) { return body->space.volume_penalty.stiffness > 0; }))
    return;
  LocalVector direction(sums.size());
  for (const ElasticBody<dim> *body : bodies)
    direction[body->indices.volume_pressure] = 1;
  volume_gradients.resize(sums.size());
  product(direction, volume_gradients);
}

template <int dim>
void ElasticBlockSolver<dim>::solve(const double alpha, const LocalVector &rhs,
                                    const SolidProduct &product, LocalVector &solution) {
  if (volume_gradients.empty())
    find_volume_gradients(product);

  for (const ElasticBody<dim> *body : bodies) {
    const unsigned int first = body->indices.displacement;
    for (unsigned int i = first; i < first + body->field_size(); ++i)
      solution[i] = rhs[i] / alpha;
    for (const auto &dirichlet : body->space.dirichlet_nodes)
      std::copy_n(&rhs[first + dim * dirichlet.node], dim, &solution[first + dim * dirichlet.node]);
  }
  apply_inverse_mass(&SolidIndices::displacement, solution);

  for (const ElasticBody<dim> *body : bodies) {
    const SolidIndices &indices = body->indices;
    const GlobalVolumePenalty &penalty = body->space.volume_penalty;
    const double *w = &solution[indices.displacement];
    solution[indices.volume_pressure] = rhs[indices.volume_pressure];
    if (penalty.stiffness > 0)
      solution[indices.volume_pressure] -= penalty.tension(
          std::inner_product(w, w + body->field_size(), &volume_gradients[indices.force], 0.));
  }

  product(solution, sums);
  for (const ElasticBody<dim> *body : bodies) {
    const unsigned int first = body->indices.force;
    for (const auto &dirichlet : body->space.dirichlet_nodes)
      std::fill_n(&sums[first + dim * dirichlet.node], dim, 0);
    for (unsigned int i = first; i < first + body->field_size(); ++i)
      solution[i] = rhs[i] - sums[i];
  }
  apply_inverse_mass(&SolidIndices::force, solution);
}

template <int dim>
void ElasticBlockSolver<dim>::apply_inverse_mass(unsigned int SolidIndices::*field,
                                                 LocalVector &solution) {
  std::vector<double> results;
  for (unsigned int s = 0; s < bodies.size(); ++s) {
    double *values = &solution[bodies[s]->indices.*field];
    if (mass_solvers[s].solver)
      mass_solvers[s].solver->solve(values);
    for (int d = mass_solvers[s].first; d < mass_solvers[s].last; ++d)
      for (unsigned int i = 0; i < bodies[s]->space.n_nodes(); ++i)
        results.push_back(values[dim * i + d]);
  }
  results = ranks.concatenate(results);
  auto result = results.begin();
  for (const ElasticBody<dim> *body : bodies)
    for (int d = 0; d < dim; ++d)
      for (unsigned int i = 0; i < body->space.n_nodes(); ++i)
        solution[body->indices.*field + dim * i + d] = *result++;
  for (const ElasticBody<dim> *body : bodies)
    for (const LinearConstraint &slip : body->space.slip_entries)
      solution[body->indices.*field + slip.index] = 0;
  Assert(result == results.end(), dealii::ExcMessage("each component must be solved on one rank"));
}

template class ElasticBlockSolver<2>;
template class ElasticBlockSolver<3>;

} // namespace ifem
