#include <ifem/bodies/elastic/nodal_solver.h>
#include <ifem/geometry/tabulate.h>

namespace ifem {

template <int dim>
NodalMatrix assemble_on_nodes(const ElasticBody<dim> &body, const double mass,
                              const std::function<double(unsigned int)> &stiffness) {
  const SolidSpace<dim> &solid = body.space;
  constexpr unsigned int n = SolidSpace<dim>::nodes_per_cell;
  std::vector<std::array<unsigned int, n>> cells;
  for (const unsigned int c : body.owned.cells)
    cells.push_back(solid.cell_nodes[c]);
  NodalMatrix matrix(solid.n_nodes(), cells);

  // The first is exact on a curved cell.
  const BatchRule<dim> mass_rule =
      mass != 0 ? cell_rule<dim>(solid.degree, dim + 2) : BatchRule<dim>();
  std::vector<Simd> values(n), sums(n * n);
  std::vector<Tensor<1, dim, Simd>> gradients(n);
  for (const unsigned int c : body.owned.cells) {
    std::fill(sums.begin(), sums.end(), 0.0);
    const auto integrate = [&](const BatchRule<dim> &rule, const double factor,
                               const auto &functions) {
      for (const RuleBatch<dim> &batch : rule) {
        const Frame<dim> frame = solid.cells[c].frame(batch.shapes);
        tabulate(batch.shapes, frame, values, gradients);
        for (unsigned int i = 0; i < n; ++i) {
          const auto weighted = functions[i] * Simd(factor * batch.weight * frame.determinant);
          for (unsigned int j = 0; j <= i; ++j)
            sums[i * n + j] += weighted * functions[j];
        }
      }
    };
    integrate(mass_rule, mass, values);
    if (stiffness)
      integrate(solid.rule, stiffness(c), gradients);
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        matrix(solid.cell_nodes[c][i], solid.cell_nodes[c][j]) +=
            sum_lanes(sums[std::max(i, j) * n + std::min(i, j)]);
  }
  return matrix;
}

template <int dim>
NodalSolver<dim>::NodalSolver(const ElasticBody<dim> &body, const Ranks &ranks,
                              const NodalMatrix &matrix)
    : solid(body.space) {
  if (!body.is_large) {
    std::vector<unsigned int> dirichlet;
    for (const auto &node : solid.dirichlet_nodes)
      dirichlet.push_back(node.node);
    direct.emplace(matrix, solid.tied_nodes, dirichlet, dim);
    return;
  }
  const auto [first, last] = body.own_nodes();
  const Partition nodes(ranks, last - first);
  std::set<unsigned int> ghosts;
  for (const std::vector<unsigned int> &list : body.independent_nodes())
    std::copy_if(list.begin(), list.end(), std::inserter(ghosts, ghosts.end()),
                 [&](const unsigned int node) { return !nodes.is_own(node); });
  halo.emplace(nodes, std::vector(ghosts.begin(), ghosts.end()));

  std::vector<Coupling> couplings;
  for (const std::vector<unsigned int> &list : body.independent_nodes())
    couplings.push_back({list, list});
  for (unsigned int node = first; node < last; ++node)
    couplings.push_back({{node}, {node}});
  rows.emplace(nodes, nodes, 1, 1, std::move(couplings));
  assemble(matrix, nodes);
  cycle.emplace(*rows, dim, 1, nullptr, nullptr);
}

/// The Dirichlet columns are left out, so that it stays symmetric.
template <int dim>
void NodalSolver<dim>::assemble(const NodalMatrix &matrix, const Partition &nodes) {
  std::vector<const LinearConstraint *> constraints(solid.n_nodes());
  std::vector<bool> is_free(solid.n_nodes(), true);
  for (const LinearConstraint &tied : solid.tied_nodes) {
    constraints[tied.index] = &tied;
    is_free[tied.index] = false;
  }
  for (const auto &dirichlet : solid.dirichlet_nodes)
    is_free[dirichlet.node] = false;
  const auto resolve = [&](const unsigned int node, const unsigned int place, BlockNumbers &list) {
    if (is_free[node])
      list.add(node, place, 1);
    else if (constraints[node] != nullptr)
      for (const auto &[master, weight] : constraints[node]->masters)
        if (is_free[master])
          list.add(master, place, weight);
  };
  matrix.for_each_row(
      [&](const unsigned int node, const unsigned int *columns, const std::vector<double> &values) {
        BlockNumbers row, others;
        resolve(node, 0, row);
        for (unsigned int k = 0; k < values.size(); ++k)
          resolve(columns[k], k, others);
        rows->add(row, others, values, values.size());
      });
  for (unsigned int node = nodes.first(); nodes.is_own(node); ++node)
    if (const BlockNumbers own{{node}, {0}, {1}}; !is_free[node])
      rows->add(own, own, {1}, 1);
  rows->compress();
  rows->prepare_products();
}

template <int dim>
void NodalSolver<dim>::solve(double *field, const double reduction) {
  if (direct) {
    direct->solve(field);
    return;
  }
  // A mass matrix needs a few.
  constexpr unsigned int max_iterations = 200;
  double *own = field + dim * halo->partition.first();
  packed.assign(own, own + dim * halo->partition.own_size());
  if (!cycle->solve(packed, result, reduction, max_iterations))
    throw StepFailure("a solve on the nodes of the solid '" + solid.input.name +
                      "' does not converge; raise Solver/Large solid");
  std::copy(result.begin(), result.end(), own);
}

template <int dim>
void NodalSolver<dim>::pack(const std::vector<double> &field) {
  packed.resize(dim * halo->size());
  for (unsigned int place = 0; place < halo->size(); ++place)
    std::copy_n(&field[dim * halo->number(place)], dim, &packed[dim * place]);
}

template <int dim>
void NodalSolver<dim>::unpack(std::vector<double> &field) const {
  for (unsigned int place = 0; place < halo->size(); ++place)
    std::copy_n(&packed[dim * place], dim, &field[dim * halo->number(place)]);
}

template <int dim>
void NodalSolver<dim>::solve_for_loads(std::vector<double> &x, const double reduction) {
  for (const LinearConstraint &tied : solid.tied_nodes)
    for (unsigned int d = 0; d < dim; ++d) {
      const double load = std::exchange(x[dim * tied.index + d], 0);
      for (const auto &[master, weight] : tied.masters)
        x[dim * master + d] += weight * load;
    }
  for (const auto &dirichlet : solid.dirichlet_nodes)
    std::fill_n(&x[dim * dirichlet.node], dim, 0);
  if (halo) {
    pack(x);
    halo->add_back(packed.data(), dim);
    unpack(x);
  }
  solve(x.data(), reduction);
  if (halo) {
    pack(x);
    halo->fetch(packed.data(), dim);
    unpack(x);
  }
  for (const LinearConstraint &tied : solid.tied_nodes)
    for (const auto &[master, weight] : tied.masters)
      for (unsigned int d = 0; d < dim; ++d)
        x[dim * tied.index + d] += weight * x[dim * master + d];
}

template NodalMatrix assemble_on_nodes(const ElasticBody<2> &, double,
                                       const std::function<double(unsigned int)> &);
template NodalMatrix assemble_on_nodes(const ElasticBody<3> &, double,
                                       const std::function<double(unsigned int)> &);
template class NodalSolver<2>;
template class NodalSolver<3>;

} // namespace ifem
