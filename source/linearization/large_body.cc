#include <ifem/base/rotations.h>
#include <ifem/linearization/large_body.h>

namespace ifem {

template <int dim>
LargeBody<dim>::LargeBody(const ElasticBody<dim> &body, const double recovery_rate,
                          const Ranks &ranks)
    : body(body), recovery_rate(recovery_rate),
      nodes(ranks, body.own_nodes().second - body.own_nodes().first),
      cells(ranks, body.owned.cells.size()) {
  std::vector<Coupling> among_nodes, from_cells;
  for (const std::vector<unsigned int> &list : body.independent_nodes()) {
    from_cells.push_back({list, {body.owned.cells[among_nodes.size()]}});
    among_nodes.push_back({list, list});
  }
  for (unsigned int node = nodes.first(); nodes.is_own(node); ++node)
    among_nodes.push_back({{node}, {node}});
  stiffness.emplace(nodes, nodes, dim, dim, std::move(among_nodes));
  if (body.has_pressure_field())
    gradient.emplace(nodes, cells, dim, dim + 1, std::move(from_cells));
}

template <int dim>
bool LargeBody<dim>::has_row(const unsigned int index) const {
  return index - body.indices.force < body.field_size() ||
         (gradient && index - body.indices.pressure < (dim + 1) * cells.size());
}

/// The rows of the pressure are nearly a multiple of the transpose of its columns.
template <int dim>
void LargeBody<dim>::add(const unsigned int row, const unsigned int column, const double value) {
  const unsigned int i = row - body.indices.force, j = column - body.indices.force,
                     k = column - body.indices.pressure;
  if (i >= body.field_size() || !has_row(column))
    return;
  if (j < body.field_size()) {
    if (double *block = stiffness->find(i / dim, j / dim))
      block[j % dim * dim + i % dim] -= value;
  } else if (double *block = gradient->find(i / dim, k / (dim + 1)))
    block[k % (dim + 1) * dim + i % dim] += value;
}

template <int dim>
std::vector<double> LargeBody<dim>::rigid_motions(const LocalVector &state,
                                                  const LocalVector &is_free) const {
  const std::size_t n = dim * nodes.own_size();
  std::vector<double> motions((dim + n_rotations<dim>)*n);
  for (std::size_t i = 0; i < n; ++i) {
    const unsigned int node = nodes.first() + i / dim;
    Tensor<1, dim> x = body.space.node_positions[node] - body.starting_point;
    for (int d = 0; d < dim; ++d)
      x[d] += state[body.indices.displacement + dim * node + d];
    const double weight = is_free[body.indices.force + dim * nodes.first() + i];
    motions[i % dim * n + i] = weight;
    for (int k = 0; k < n_rotations<dim>; ++k) {
      Axial<dim> axis;
      axis[k] = 1 / body.size();
      motions[(dim + k) * n + i] = weight * (skew<dim>(axis) * x)[i % dim];
    }
  }
  return motions;
}

template <int dim>
void LargeBody<dim>::make_schur_complement(const double alpha) {
  const SolidSpace<dim> &solid = body.space;
  row_factor = 1 + recovery_rate / alpha;
  std::vector<double> masses(nodes.own_size()), constant((dim + 1) * cells.own_size());
  for (unsigned int c = 0; c < cells.size(); ++c)
    for (unsigned int i = 0; i < solid.nodes_per_cell; ++i)
      if (const unsigned int node = solid.cell_nodes[c][i]; nodes.is_own(node))
        masses[node - nodes.first()] += alpha * solid.bulk_density * solid.node_share(c, i);
  // The friction on the surface adds to the mass. It is what resists a translation besides.
  for (unsigned int row = 0; row < masses.size(); ++row) {
    double sum = 0;
    for (std::size_t k = stiffness->begins[row]; k < stiffness->begins[row + 1]; ++k)
      for (int d = 0; d < dim; ++d)
        sum += stiffness->block(k)[d * (dim + 1)] / dim;
    masses[row] = 1 / std::max(masses[row], sum);
  }
  std::vector<Coupling> couplings;
  for (unsigned int row = 0; row < gradient->n_rows(); ++row)
    couplings.push_back({gradient->columns_of(row), gradient->columns_of(row)});
  BlockRows schur(cells, cells, dim + 1, dim + 1, std::move(couplings));
  schur.add_gram_matrix(*gradient, masses);
  schur.compress();
  gradient->prepare_products();

  const double viscosity = 2 * (solid.modulus / alpha + body.input.viscosity);
  for (std::size_t i = 0; i < constant.size(); ++i) {
    constant[i] = i % (dim + 1) == 0 ? 1 : 0;
    pressure_factors.push_back(viscosity * (constant[i] == 1 ? 1 : 3) /
                               solid.cells[cells.first() + i / (dim + 1)].volume());
  }
  pressure_cycle.emplace(schur, AlgebraicMultigrid::Settings{constant, 1, 2});
}

template <int dim>
void LargeBody<dim>::finish(const double alpha, const LocalVector &state,
                            const LocalVector &is_free) {
  for (unsigned int i = dim * nodes.first(); nodes.is_own(i / dim); ++i)
    if (is_free[body.indices.force + i] == 0)
      stiffness->find(i / dim, i / dim)[i % dim * (dim + 1)] = 1;
  velocity_solver.emplace(*stiffness, AlgebraicMultigrid::Settings{rigid_motions(state, is_free),
                                                                   dim + n_rotations<dim>});
  if (gradient)
    make_schur_complement(alpha);
  stiffness.reset();
}

template <int dim>
void LargeBody<dim>::solve(LocalVector &values) {
  constexpr double reduction = 0.03;
  constexpr int max_iterations = 30;
  double *velocity = &values[body.indices.force + dim * nodes.first()];
  BlockRows::BlockVector rhs(velocity, velocity + dim * nodes.own_size());
  const auto solve_velocity = [&] {
    velocity_solver->solve(rhs.data(), velocity, reduction, max_iterations);
    std::transform(velocity, velocity + rhs.size(), velocity, std::negate<>());
  };
  solve_velocity();
  if (!gradient)
    return;
  double *pressure = &values[body.indices.pressure + (dim + 1) * cells.first()];
  BlockRows::BlockVector growth, p(pressure_factors.size());
  gradient->multiply_transposed({velocity, velocity + rhs.size()}, growth, 1);
  for (std::size_t i = 0; i < p.size(); ++i) {
    growth[i] = pressure[i] / row_factor - growth[i];
    p[i] = pressure_factors[i] * growth[i];
  }
  pressure_cycle->add_cycle(growth.data(), 1, p.data(), 1);
  std::copy(p.begin(), p.end(), pressure);
  gradient->subtract_product(p, rhs, 1);
  solve_velocity();
}

template class LargeBody<2>;
template class LargeBody<3>;

} // namespace ifem
