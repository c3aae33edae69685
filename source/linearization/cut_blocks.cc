#include <ifem/linearization/cut_blocks.h>

#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

template <int dim>
CutBlocks<dim>::CutBlocks(const CoupledSystem<dim> &system, const BlockNumbering<dim> &numbering,
                          const bool has_bodies, SaddlePoint &blocks)
    : has_bodies(has_bodies), system(system), fluid(system.spaces.fluid), numbering(numbering),
      blocks(blocks), alpha(blocks.alpha), values(system.spaces.layout().make_local()),
      sums(values), product(std::make_unique<Vector>(system.spaces.layout().make_vector())) {
  std::vector<std::pair<CellJump, BlockNumbers>> jumps;
  std::vector<Coupling> couplings;
  for (const auto &term : system.terms) {
    for (const CellJump &jump :
         has_bodies ? term->velocity_jumps(alpha) : std::vector<CellJump>()) {
      jumps.emplace_back(jump, numbering.resolve(BlockKind::node, {jump.cell, jump.neighbor}));
      couplings.push_back({jumps.back().second.numbers, jumps.back().second.numbers});
    }
    term->visit_nodal_jumps(alpha, [&](const NodalJump &jump) {
      const std::vector<unsigned int> nodes = numbering.resolve_nodes(jump.dofs).numbers;
      couplings.push_back({nodes, nodes});
    });
  }
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    if (is_cut(c)) {
      const std::vector<unsigned int> nodes = numbering.resolve(BlockKind::node, {c}).numbers;
      couplings.push_back({nodes, nodes});
    }

  Cuts &cuts = blocks.cuts.emplace();
  const Partition &nodes = numbering.partition(BlockKind::node);
  BlockRows &band = cuts.band.emplace(nodes, nodes, 1, 1, std::move(couplings));
  for (unsigned int row = 0; row < band.n_rows(); ++row)
    if (band.begins[row + 1] > band.begins[row])
      cuts.band_nodes.push_back(row);
  for (const auto &[jump, numbers] : jumps)
    band.add(numbers, numbers, *jump.matrix, 2 * fluid.nodes_per_cell, jump.factor);
  for (const auto &term : system.terms)
    term->visit_nodal_jumps(alpha, [&](const NodalJump &jump) {
      const BlockNumbers numbers = numbering.resolve_nodes(jump.dofs);
      band.add(numbers, numbers, jump.matrix(), jump.dofs.size(), jump.factor);
    });
  if (fluid.cut) {
    cuts.cell_nodes.emplace();
    for (unsigned int c = 0; c < fluid.cells.size(); ++c)
      if (is_cut(c))
        cuts.cell_nodes->push_back(numbering.resolve(BlockKind::node, {c}).numbers);
  }
  cuts.subtract_product = [this](const bool is_on_bodies, const Vector &x, Vector &rhs) {
    subtract_product(is_on_bodies, x, rhs);
  };
}

template <int dim>
bool CutBlocks<dim>::is_cut(const unsigned int cell) const {
  return system.state.beyond_walls[cell] != nullptr ||
         (has_bodies && system.state.has_ghost_penalty(cell));
}

template <int dim>
void CutBlocks<dim>::add_to_band(const unsigned int cell, const std::vector<double> &block) {
  const BlockNumbers nodes = numbering.resolve(BlockKind::node, {cell});
  blocks.cuts->band->add(nodes, nodes, block, fluid.nodes_per_cell);
}

template <int dim>
CutBlocks<dim>::SurfaceSums::SurfaceSums(const FluidSpace<dim> &fluid,
                                         const unsigned int pressure_cell)
    : fluid(fluid), pressure_cell(pressure_cell), v(fluid.nodes_per_cell), q(fluid.pressure.size()),
      penalty(v.size() * v.size(), 0), gradient(dim * v.size() * q.size(), 0) {}

template <int dim>
void CutBlocks<dim>::SurfaceSums::add(const unsigned int cell, const Shapes<dim> &shapes,
                                      const Tensor<1, dim, Simd> &area, const Simd &friction) {
  const CellMap<dim> &map = fluid.cells[cell];
  const std::size_t n = v.size(), m = q.size();
  fluid.pressure.evaluate(fluid.cells[pressure_cell], shapes.reference, map.frame(shapes).position,
                          q.data());
  for (unsigned int i = 0; i < n; ++i) {
    v[i] = shape_value(shapes, i);
    const Simd tied = friction * v[i];
    for (unsigned int j = 0; j <= i; ++j)
      penalty[i * n + j] += tied * v[j];
    for (int d = 0; d < dim; ++d)
      for (unsigned int k = 0; k < m; ++k)
        gradient[(dim * i + d) * m + k] += v[i] * area[d] * q[k];
  }
}

template <int dim>
void CutBlocks<dim>::add_surface(const unsigned int cell, SurfaceSums &own) {
  const unsigned int n = fluid.nodes_per_cell;
  for (unsigned int i = 0; i < n; ++i)
    for (unsigned int j = 0; j < i; ++j)
      own.penalty[j * n + i] = own.penalty[i * n + j];
  add_to_band(cell, sum_each(own.penalty));
  blocks.gradient->add(numbering.resolve(BlockKind::node, {cell}),
                       numbering.resolve(BlockKind::multiplier, {own.pressure_cell}),
                       sum_each(own.gradient), fluid.pressure.size());
}

template <int dim>
void CutBlocks<dim>::add_walls() {
  std::optional<SurfaceSums> own;
  unsigned int last = 0;
  for (const auto &term : system.terms)
    term->visit_wall_points([&](const unsigned int cell, const Shapes<dim> &shapes,
                                const Tensor<1, dim, Simd> &area, const Simd &friction) {
      if (own && cell != last)
        add_surface(last, *own);
      if (!own || cell != last)
        own.emplace(fluid, cell);
      own->add(last = cell, shapes, area, friction);
    });
  if (own)
    add_surface(last, *own);
}

template <int dim>
void CutBlocks<dim>::finish() {
  if (fluid.cut)
    add_walls();
  std::vector<Points> points;
  unsigned int body = 0;
  for (std::size_t t = 0; t < system.terms.size() && has_bodies; ++t)
    system.terms[t]->visit_ties(
        [&](const unsigned int s, const InterfaceBatch<dim> &batch, const Simd &friction) {
          if (!points.empty() && (s != body || batch.cell != points[0].batch->cell ||
                                  batch.pressure_cell != points[0].batch->pressure_cell))
            add_tie(body, std::exchange(points, {}));
          body = s;
          points.push_back({&batch, friction});
        });
  if (!points.empty())
    add_tie(body, points);
  blocks.cuts->band->compress();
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
void CutBlocks<dim>::add_tie(const unsigned int body, const std::vector<Points> &points) {
  const unsigned int c = points[0].batch->cell, n = fluid.nodes_per_cell, m = fluid.pressure.size();
  const CellMap<dim> &map = fluid.cells[c];
  // The fluid resists a vertex as a layer of about one cell does.
  const Medium<double> &medium = system.state.pure_fluid;

  const double impedance =
      (system.state.viscosity_at_bodies + system.state.artificial_viscosity[c]) / map.size() +
      0.3 * alpha * medium.density * map.size();
  const double softness = compliance(*system.spaces.bodies[body]);

  Tie &tie = ties.emplace_back(Tie{body, c, points[0].batch->pressure_cell, {}, {}, {}});
  SurfaceSums own(fluid, tie.pressure_cell);
  const std::vector<Simd> &v = own.v, &q = own.q;
  std::vector<Simd> yielding(m * m, 0);
  for (const auto &[batch, friction] : points) {
    const Simd dS = sqrt(batch->area * batch->area);
    own.add(c, {fluid.degree, batch->reference}, -batch->area, friction);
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
  add_surface(c, own);
  const BlockNumbers multipliers = numbering.resolve(BlockKind::multiplier, {tie.pressure_cell});
  for (auto *schur : {&blocks.inertial_schur, &blocks.diffusive_schur})
    (*schur)->add(multipliers, multipliers, sum_each(yielding), m);
}

template <int dim>
void CutBlocks<dim>::visit_impedances(const EntryVisitor &visit) const {
  for (const auto &[place, impedance] : impedances) {
    const Body<dim> &body = *system.spaces.bodies[place.first];
    for (unsigned int i = dim * place.second; i < dim * (place.second + 1); ++i)
      visit(body.load_index + i, body.velocity_index + i, -impedance);
  }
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
    // Each has the components at a node.
    std::array<Pack, max_nodes_1d * max_nodes_1d * max_nodes_1d> nodes;
    for (unsigned int i = 0; i < n; ++i)
      nodes[i] = Pack(
          [&](const auto d) { return is_on_bodies && d < dim ? values[dofs[dim * i + d]] : 0; });
    for (std::size_t place = 0; place < tie.vertices.size(); ++place) {
      const unsigned int entry = dim * tie.vertices[place];
      const double *tied = &tie.on_nodes[place * n];
      if (!is_on_bodies) {
        const Pack velocity(
            [&](const auto d) { return d < dim ? values[body.velocity_index + entry + d] : 0; });
        for (unsigned int i = 0; i < n; ++i)
          nodes[i] += tied[i] * velocity;
        continue;
      }
      const Pack friction = std::inner_product(tied, tied + n, nodes.begin(), Pack(0));
      Tensor<1, dim> pressure;
      for (unsigned int k = 0; k < m; ++k)
        pressure +=
            tie.on_pressure[place * m + k] * values[fluid.pressure_dofs(tie.pressure_cell)[k]];
      for (int d = 0; d < dim; ++d)
        sums[body.load_index + entry + d] += friction[d] - pressure[d];
    }
    for (unsigned int i = 0; i < n && !is_on_bodies; ++i)
      for (int d = 0; d < dim; ++d)
        sums[dofs[dim * i + d]] -= nodes[i][d];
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
