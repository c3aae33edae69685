#include <ifem/linearization/cut_blocks.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
CutBlocks<dim>::CutBlocks(const CoupledSystem<dim> &system, const BlockNumbering<dim> &numbering,
                          const double alpha)
    : system(system), fluid(system.spaces.fluid), numbering(numbering), alpha(alpha),
      values(system.spaces.layout().make_local()), sums(values),
      product(std::make_unique<Vector>(system.spaces.layout().make_vector())) {
  std::vector<unsigned int> dofs;
  for (const auto &term : system.terms)
    for (const CellJump &jump : term->velocity_jumps(alpha)) {
      dofs.clear();
      for (const unsigned int c : {jump.cell, jump.neighbor}) {
        dofs.insert(dofs.end(), fluid.dofs(c), fluid.pressure_dofs(c));
        mark_band(c);
      }
      const unsigned int n = 2 * fluid.nodes_per_cell;
      add_to_band(numbering.resolve(dofs.data(), n, BlockKind::node), *jump.matrix, n, jump.factor);
    }
}

template <int dim>
void CutBlocks<dim>::mark_band(const unsigned int cell) {
  for (const unsigned int *dof = fluid.dofs(cell); dof != fluid.pressure_dofs(cell); ++dof)
    sums[*dof] = 1;
}

template <int dim>
void CutBlocks<dim>::add_to_band(const BlockNumbers &nodes, const std::vector<double> &block,
                                 const unsigned int n, const double factor) {
  for (std::size_t i = 0; i < nodes.numbers.size(); ++i)
    for (std::size_t j = 0; j < nodes.numbers.size(); ++j)
      band.add(nodes.numbers[i], nodes.numbers[j],
               factor * nodes.weights[i] * block[nodes.places[i] * n + nodes.places[j]] *
                   nodes.weights[j]);
}

template <int dim>
void CutBlocks<dim>::add_to_band(const unsigned int cell, const std::vector<double> &block) {
  mark_band(cell);
  add_to_band(numbering.resolve(cell, BlockKind::node), block, fluid.nodes_per_cell, 1);
}

template <int dim>
void CutBlocks<dim>::add_surfaces(SaddlePoint &blocks) {
  std::vector<Points> points;
  unsigned int body = 0;
  for (const auto &term : system.terms)
    term->visit_ties(
        [&](const unsigned int s, const InterfaceBatch<dim> &batch, const Simd &friction) {
          if (!points.empty() && (s != body || batch.cell != points[0].batch->cell))
            add_tie(body, std::exchange(points, {}), blocks);
          body = s;
          points.push_back({&batch, friction});
        });
  if (!points.empty())
    add_tie(body, points, blocks);
}

template <int dim>
double CutBlocks<dim>::compliance(const Body<dim> &body) const {
  if (!body.input.compressible)
    return 0;
  const double depth = body.size() / (2 * dim);
  return 1 / (alpha * body.bulk_density * depth +
              (3 * body.modulus / alpha + body.input.viscosity) / depth);
}

template <int dim>
void CutBlocks<dim>::add_tie(const unsigned int body, const std::vector<Points> &points,
                             SaddlePoint &blocks) {
  const unsigned int c = points[0].batch->cell, n = fluid.nodes_per_cell, m = fluid.pressure.size();
  const CellMap<dim> &map = fluid.cells[c];
  // The fluid resists a vertex as a layer of about one cell does.
  const Medium<double> &medium = system.state.pure_fluid;

  const double impedance =
      medium.viscosity / map.size() + 0.3 * alpha * medium.density * map.size();
  const double softness = compliance(*system.spaces.bodies[body]);

  Tie &tie = ties.emplace_back(Tie{body, c, {}, {}, {}});
  std::vector<Simd> v(n), q(m), penalty(n * n, 0), gradient(dim * n * m, 0), yielding(m * m, 0);
  for (const auto &[batch, friction] : points) {
    const Shapes<dim> shapes(fluid.degree, batch->reference);
    const Simd dS = sqrt(batch->area * batch->area);
    fluid.pressure.evaluate(map, batch->reference, map.frame(shapes).position, q.data());
    for (unsigned int i = 0; i < n; ++i) {
      v[i] = shape_value(shapes, i);
      const Simd tied = friction * v[i];
      for (unsigned int j = 0; j <= i; ++j)
        penalty[i * n + j] += tied * v[j];
      for (int d = 0; d < dim; ++d)
        for (unsigned int k = 0; k < m; ++k)
          gradient[(dim * i + d) * m + k] -= v[i] * batch->area[d] * q[k];
    }
    for (unsigned int k = 0; k < m * m; ++k)
      yielding[k] += softness * dS * q[k / m] * q[k % m];

    for (unsigned int l = 0; l < n_lanes; ++l)
      for (int corner = 0; corner < dim; ++corner) {
        const unsigned int vertex = batch->facets[l][corner];
        const std::size_t place =
            std::find(tie.vertices.begin(), tie.vertices.end(), vertex) - tie.vertices.begin();
        if (place == tie.vertices.size()) {
          tie.vertices.push_back(vertex);
          tie.on_nodes.resize(n * tie.vertices.size());
          tie.on_pressure.resize(m * tie.vertices.size());
        }
        const double weight = batch->barycentric[corner][l], tied = weight * friction[l];
        for (unsigned int i = 0; i < n; ++i)
          tie.on_nodes[place * n + i] += tied * v[i][l];
        for (unsigned int k = 0; k < m; ++k)
          tie.on_pressure[place * m + k] += weight * q[k][l] * lane(batch->area, l);
        impedances[{body, vertex}] += impedance * weight * dS[l];
      }
  }
  for (unsigned int i = 0; i < n; ++i)
    for (unsigned int j = 0; j < i; ++j)
      penalty[j * n + i] = penalty[i * n + j];
  add_to_band(c, sum_each(penalty));
  const BlockNumbers multipliers = numbering.resolve(c, BlockKind::multiplier);
  add_block_to(*blocks.gradient, numbering.resolve(c, BlockKind::component), multipliers,
               sum_each(gradient), m);
  for (Matrix *matrix : {blocks.penalty.get(), blocks.diffusive_schur.get()})
    add_block_to(*matrix, multipliers, multipliers, sum_each(yielding), m);
}

template <int dim>
Cuts CutBlocks<dim>::finish(const SaddlePoint &blocks, WholeMatrix<dim> &whole) {
  system.spaces.layout().collect(sums, *product);
  const Matrix &scalar = *blocks.scalar;
  auto number = numbering.own_range(BlockKind::node).begin();
  for (std::size_t i = 0; i < blocks.node_rows.size(); i += dim, ++number) {
    const bool is_in_band = product->begin()[blocks.node_rows[i]] != 0;
    band.own_rows.push_back(is_in_band ? static_cast<int>(*number) : MatrixEntries::left_out);
    if (is_in_band)
      band.add_row(scalar, i / dim);
  }
  band.merge();

  MatrixEntries bodies = whole.shared_block(alpha, [&](const EntryVisitor &visit) {
    for (const auto &[place, impedance] : impedances) {
      const Body<dim> &body = *system.spaces.bodies[place.first];
      for (unsigned int i = dim * place.second; i < dim * (place.second + 1); ++i)
        visit(body.load_index + i, body.velocity_index + i, -impedance);
    }
  });
  return {std::move(band), std::move(bodies),
          [this](const bool is_on_bodies, const Vector &x, Vector &rhs) {
            subtract_product(is_on_bodies, x, rhs);
          }};
}

template <int dim>
void CutBlocks<dim>::subtract_product(const bool is_on_bodies, const Vector &x, Vector &rhs) {
  const StateLayout &layout = system.spaces.layout();
  const unsigned int n = fluid.nodes_per_cell, m = fluid.pressure.size();
  layout.expand(x, values);
  std::fill(sums.begin(), sums.end(), 0);
  for (const Tie &tie : ties) {
    const Body<dim> &body = *system.spaces.bodies[tie.body];
    const unsigned int *dofs = fluid.dofs(tie.cell);
    for (std::size_t place = 0; place < tie.vertices.size(); ++place)
      for (unsigned int d = 0; d < dim; ++d) {
        const unsigned int entry = dim * tie.vertices[place] + d;
        for (unsigned int i = 0; i < n; ++i)
          if (const double tied = tie.on_nodes[place * n + i]; is_on_bodies)
            sums[body.load_index + entry] += tied * values[dofs[dim * i + d]];
          else
            sums[dofs[dim * i + d]] -= tied * values[body.velocity_index + entry];
        for (unsigned int k = 0; k < m && is_on_bodies; ++k)
          sums[body.load_index + entry] -=
              tie.on_pressure[place * m + k][d] * values[dofs[dim * n + k]];
      }
  }
  layout.collect(sums, *product);
  for (const unsigned int index : system.constraints.dirichlet_indices)
    if (const auto position = layout.owned_position(index))
      product->begin()[*position] = 0;
  rhs -= *product;
}

template class CutBlocks<2>;
template class CutBlocks<3>;

} // namespace ifem
