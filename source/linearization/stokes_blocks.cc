#include <ifem/fluid/stabilization.h>
#include <ifem/linearization/cut_blocks.h>
#include <ifem/linearization/stokes_blocks.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

using Kind = BlockKind;

/// mu / (alpha rho h^2) says how far diffusion reaches across a cell in a step. From the first
/// value on, the scalar block needs coarse levels. Up to the second, the CellInverses are cheaper.
constexpr double min_reach_for_levels = 0.1, max_inertial_reach = 0.5;

/// They stay so up to this value if in most cells the penalty on the divergence outweighs the
/// viscosity, as the scalar block lacks it.
constexpr double max_penalized_reach = 3;

/// The CellInverses know only a cell's mean density.
constexpr double max_density_ratio = 3;

} // namespace

template <int dim>
StokesBlocks<dim>::StokesBlocks(const CoupledSystem<dim> &system)
    : system(system), fluid(system.spaces.fluid), numbering(system, blocks),
      rule(cell_rule<dim>(fluid.degree, fluid.degree + 1)),
      sums(system.spaces.layout().make_local()) {
  make_pressure_matrices({});
}

template <int dim>
StokesBlocks<dim>::~StokesBlocks() = default;

template <int dim>
std::vector<Coupling> StokesBlocks<dim>::in_cells(const Kind rows, const Kind columns) const {
  std::vector<Coupling> couplings;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    if (columns != Kind::node || is_assembled[c])
      couplings.push_back(
          {numbering.resolve(rows, {c}).numbers, numbering.resolve(columns, {c}).numbers});
  return couplings;
}

template <int dim>
void StokesBlocks<dim>::make_velocity_matrices() {
  if (blocks.coarse)
    return;
  blocks.cell_inverses.reset();
  is_assembled.assign(fluid.n_owned_cells, true);
  const Partition &nodes = numbering.partition(Kind::node),
                  &vertices = numbering.partition(Kind::vertex);
  blocks.scalar.emplace(nodes, nodes, 1, 1, in_cells(Kind::node, Kind::node));
  // In a time step, inertia outweighs it.
  if (const Case<dim> &input = system.spaces.input; input.time.steady && input.fluid.convection)
    blocks.convection.emplace(*blocks.scalar);
  blocks.coarse.emplace(vertices, vertices, 1, 1, in_cells(Kind::vertex, Kind::vertex));
  make_prolongation();
}

template <int dim>
void StokesBlocks<dim>::make_cell_inverses() {
  const Partition &nodes = numbering.partition(Kind::node);
  for (auto *matrix : {&blocks.scalar, &blocks.coarse, &blocks.prolongation})
    matrix->reset();
  if (!blocks.cell_inverses) {
    std::vector<unsigned int> numbers;
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
      const BlockNumbers own = numbering.resolve(Kind::node, {c});
      const auto first = numbers.insert(numbers.end(), fluid.nodes_per_cell, CellInverses::no_node);
      // A constrained node that has all of one master's value is that master.
      for (std::size_t i = 0; i < own.numbers.size(); ++i)
        if (std::abs(own.weights[i] - 1) < 1e-10)
          first[own.places[i]] = own.numbers[i];
    }
    blocks.cell_inverses.emplace(nodes, dim, numbers);
  }
  is_assembled.assign(fluid.n_owned_cells, false);
  if (!cuts)
    return;
  is_assembled = blocks.cell_inverses->cells_with(blocks.cuts->band_nodes);
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    is_assembled[c] = is_assembled[c] || cuts->is_cut(c);
  blocks.scalar.emplace(nodes, nodes, 1, 1, in_cells(Kind::node, Kind::node));
}

template <int dim>
void StokesBlocks<dim>::make_pressure_matrices(const std::vector<GradientBlock> &extra) {
  const Partition &nodes = numbering.partition(Kind::node),
                  &multipliers = numbering.partition(Kind::multiplier);
  const unsigned int m = numbering.block_size;
  std::vector<Coupling> couplings = in_cells(Kind::node, Kind::multiplier);
  for (const GradientBlock &block : extra)
    couplings.push_back({numbering.resolve(Kind::node, {block.cell}).numbers,
                         numbering.resolve(Kind::multiplier, {block.pressure_cell}).numbers});
  blocks.gradient.emplace(nodes, multipliers, dim, m, std::move(couplings));
  couplings = in_cells(Kind::multiplier, Kind::multiplier);
  for (unsigned int c = 0; c < fluid.n_owned_cells && (fluid.cut || !system.spaces.bodies.empty());
       ++c)
    for (const unsigned int neighbor : fluid.neighbors[c])
      for (const unsigned int number : numbering.resolve(Kind::multiplier, {neighbor}).numbers)
        couplings[c].columns.push_back(number);
  blocks.diffusive_schur.emplace(multipliers, multipliers, m, m, couplings);
  for (unsigned int row = 0; row < nodes.own_size(); ++row)
    if (std::vector<unsigned int> columns = blocks.gradient->columns_of(row); columns.size() > 1)
      couplings.push_back({columns, columns});
  blocks.inertial_schur.emplace(multipliers, multipliers, m, m, std::move(couplings));
}

template <int dim>
void StokesBlocks<dim>::make_prolongation() {
  const Partition &nodes = numbering.partition(Kind::node);
  std::vector<BlockNumbers> rows;
  std::vector<Coupling> couplings;
  for (unsigned int i = 0; i < nodes.own_size(); ++i) {
    rows.push_back(numbering.vertices_round(blocks.node_rows[dim * i]));
    couplings.push_back({{nodes.first() + i}, rows.back().numbers});
  }
  blocks.prolongation.emplace(nodes, numbering.partition(Kind::vertex), 1, 1, std::move(couplings));
  BlockNumbers row{{nodes.first()}, {0}, {1}};
  for (const BlockNumbers &columns : rows) {
    blocks.prolongation->add(row, columns, {1}, 1);
    ++row.numbers[0];
  }
  blocks.prolongation->prepare_products();
}

template <int dim>
StokesCell StokesBlocks<dim>::integrate(const unsigned int c, const bool with_cuts,
                                        const bool with_scalar) const {
  return {system.state,
          rule,
          c,
          {blocks.alpha, blocks.convection.has_value(), with_cuts && cuts->has_bodies, with_cuts,
           solid_viscosities[c], with_scalar, frictions[c]}};
}

/// Affine cells of one shape that hold nothing but a Newtonian fluid have the same blocks.
template <int dim>
StokesCell &StokesBlocks<dim>::whole_cell(const unsigned int c) {
  const CellMap<dim> &map = fluid.cells[c];
  constexpr std::size_t max_shapes = 64;
  if (map.is_affine() && system.state.is_newtonian() && !blocks.convection &&
      solid_viscosities[c] == 0 && frictions[c] == 0 && system.state.artificial_viscosity[c] == 0 &&
      !system.state.has_mixture(c)) {
    const Tensor<2, dim> shape = lane(map.inverse_jacobian_at({}), 0);
    for (auto &[other, cell] : by_shape)
      if ((other - shape).norm_square() <= 1e-24 * shape.norm_square())
        return cell;
    if (by_shape.size() < max_shapes)
      return by_shape.emplace_back(shape, integrate(c, false, true)).second;
  }
  return last_cell.emplace(integrate(c, false, is_assembled[c]));
}

/// The cycles on the nodes cannot cope with the wetted part alone. They get the whole cell, with a
/// friction that holds the covered part still, and the direct solve in the band gets the
/// difference.
template <int dim>
void StokesBlocks<dim>::add_cut_cell(const unsigned int c) {
  // The second stands for the ghost penalty.
  constexpr double friction = 50, covered_mass = 0.1;
  StokesCell own = integrate(c, true, true), whole = whole_cell(c);
  const CellMap<dim> &map = fluid.cells[c];
  const double covered = 1 - own.mass / whole.mass;
  const unsigned int n = fluid.nodes_per_cell;
  for (unsigned int i = 0; i < n; ++i)
    whole.scalar[i * n + i] +=
        friction * covered * covered * whole.mass_shares[i] *
        (0.1 * whole.mass + whole.viscosity * map.volume() / (map.size() * map.size()));
  for (unsigned int k = 0; k < n * n; ++k)
    own.scalar[k] -= whole.scalar[k];
  cuts->add_to_band(c, own.scalar);
  // The commutator would divide it twice by the little mass that a node beyond a wall has.
  if (system.state.beyond_walls[c] != nullptr)
    std::fill(whole.convection.begin(), whole.convection.end(), 0);
  add_to_velocity(c, whole);
  own.mass += covered_mass * (whole.mass - own.mass);
  own.viscosity = whole.viscosity;
  add_to_pressure(c, own);
}

template <int dim>
std::vector<double> StokesBlocks<dim>::on_vertices(const std::vector<double> &on_nodes) const {
  constexpr unsigned int m = 1U << dim;
  const auto &weights = numbering.vertex_weights;
  std::vector<double> result(m * m);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    std::array<double, m> row{};
    for (std::size_t j = 0; j < weights.size(); ++j)
      for (unsigned int b = 0; b < m; ++b)
        row[b] += on_nodes[i * weights.size() + j] * weights[j][b];
    for (unsigned int k = 0; k < m * m; ++k)
      result[k] += weights[i][k / m] * row[k % m];
  }
  return result;
}

template <int dim>
void StokesBlocks<dim>::add_to_velocity(const unsigned int c, StokesCell &own) {
  const CellMap<dim> &map = fluid.cells[c];
  const double stiffness = own.viscosity * map.volume();
  diffusion_rate = std::max(diffusion_rate, blocks.alpha * stiffness /
                                                (own.mass * map.min_length() * map.min_length()));
  if (blocks.cell_inverses) {
    std::array<double, 3> along{};
    for (int d = 0; d < dim; ++d)
      along[d] = stiffness / (map.length(d) * map.length(d));
    blocks.cell_inverses->set_cell(c, own.mass, along, own.mass_shares);
    if (const double penalty = system.state.divergence_penalty[c]; penalty > 0) {
      std::array<std::array<double, 3>, 3> axes{};
      Tensor<1, dim, Simd> middle;
      for (int d = 0; d < dim; ++d)
        middle[d] = 0.5;
      const Tensor<2, dim> inverse = lane(map.inverse_jacobian_at(middle), 0);
      for (int d = 0; d < dim; ++d)
        inverse[d].unroll(axes[d].begin(), axes[d].begin() + dim);
      blocks.cell_inverses->penalize(c, penalty * map.volume(), axes);
    }
  }
  if (!is_assembled[c])
    return;
  const BlockNumbers nodes = numbering.resolve(Kind::node, {c});
  blocks.scalar->add(nodes, nodes, own.scalar, fluid.nodes_per_cell);
  if (blocks.convection)
    blocks.convection->add(nodes, nodes, own.convection, fluid.nodes_per_cell);
  if (!blocks.coarse)
    return;
  if (own.coarse.empty())
    own.coarse = on_vertices(own.scalar);
  const BlockNumbers vertices = numbering.resolve(Kind::vertex, {c});
  blocks.coarse->add(vertices, vertices, own.coarse, 1U << dim);
}

template <int dim>
void StokesBlocks<dim>::add_to_pressure(const unsigned int c, const StokesCell &own) {
  const unsigned int m = fluid.pressure.size();
  const BlockNumbers multipliers = numbering.resolve(Kind::multiplier, {c});
  blocks.gradient->add(numbering.resolve(Kind::node, {c}), multipliers, own.gradient, m);
  blocks.diffusive_schur->add(
      multipliers, multipliers, own.wetted, m,
      1 / (2 * own.viscosity / laplacian_of_fluid + system.state.divergence_penalty[c]));
  for (auto *schur : {&blocks.inertial_schur, &blocks.diffusive_schur})
    (*schur)->add(multipliers, multipliers, own.relaxed, m);
  for (unsigned int i = 0; i < fluid.nodes_per_cell; ++i)
    numbering.share_out(fluid.dofs(c)[dim * i], own.mass * own.mass_shares[i], sums);
}

/// Only the terms of sharp bodies have jumps of the velocity too.
template <int dim>
void StokesBlocks<dim>::add_pressure_jumps() {
  for (const auto &term : system.terms)
    if ((cuts && cuts->has_bodies) || term->velocity_jumps(blocks.alpha).empty())
      for (const CellJump &jump : term->pressure_jumps()) {
        const BlockNumbers multipliers =
            numbering.resolve(Kind::multiplier, {jump.cell, jump.neighbor});
        for (auto *schur : {&blocks.inertial_schur, &blocks.diffusive_schur})
          (*schur)->add(multipliers, multipliers, *jump.matrix, 2 * fluid.pressure.size(),
                        jump.factor);
        // Gauss-Seidel copes with the jumps at a wall, as no cell there is wholly covered.
        const bool has_body = !system.state.occupants[jump.cell].empty() ||
                              !system.state.occupants[jump.neighbor].empty();
        for (const unsigned int c : {jump.cell, jump.neighbor})
          for (unsigned int i = 0; i < fluid.pressure.size() && (has_body || !fluid.cut); ++i)
            numbering.share_out(fluid.pressure_dofs(c)[i], 1, sums);
      }
}

/// Once all cells are added.
template <int dim>
void StokesBlocks<dim>::complete_inertial_schur() {
  Vector collected = system.spaces.layout().make_vector();
  system.spaces.layout().collect(sums, collected);
  BlockRows &gradient = *blocks.gradient;
  const unsigned int m = numbering.block_size;
  blocks.inverse_mass.clear();
  for (unsigned int node = 0; node < gradient.n_rows(); ++node) {
    const unsigned int *rows = &blocks.node_rows[dim * node];
    blocks.inverse_mass.push_back(1 / collected.begin()[*rows]);
    for (int d = 0; d < dim; ++d)
      if (const double part = numbering.is_free[rows[d]]; part != 1)
        for (std::size_t k = 0; k < m * (gradient.begins[node + 1] - gradient.begins[node]); ++k)
          gradient.block(gradient.begins[node])[dim * k + d] *= part;
  }
  blocks.penalized.clear();
  for (unsigned int i = 0; i < blocks.multiplier_rows.size() / m; ++i)
    if (collected.begin()[blocks.multiplier_rows[m * i]] != 0)
      blocks.penalized.push_back(i);
  blocks.inertial_schur->add_gram_matrix(gradient, blocks.inverse_mass);
  blocks.inertial_schur->compress();
}

template <int dim>
bool StokesBlocks<dim>::is_ruled_by_inertia(const double alpha) const {
  const Configuration<dim> &state = system.state;
  if (state.max_density_ratio() > max_density_ratio)
    return false;
  double majority = 0;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    majority += state.divergence_penalty[c] > state.pure_fluid.viscosity ? 1 : -1;
  const double max_reach =
      system.spaces.ranks.sum(majority) > 0 ? max_penalized_reach : max_inertial_reach;
  return fluid.degree == 2 && !system.spaces.input.time.steady &&
         diffusion_rate <= max_reach * alpha;
}

/// The viscosities are known only once the cells have been integrated, so the last assembly's have
/// to serve as a guess.
template <int dim>
SaddlePoint &StokesBlocks<dim>::assemble(const double alpha, const bool with_bodies) {
  fill(alpha, with_bodies);
  if (blocks.cell_inverses && !is_ruled_by_inertia(alpha))
    fill(alpha, with_bodies);
  blocks.needs_coarse = diffusion_rate > min_reach_for_levels * alpha;
  blocks.is_constant =
      !fluid.cut && system.spaces.bodies.empty() && system.state.is_newtonian() &&
      system.spaces.ranks.max(std::any_of(frictions.begin(), frictions.end(),
                                          [](const double friction) { return friction > 0; })) ==
          0 &&
      system.spaces.input.method.divergence_penalty * stabilized_density(system.state) == 0;
  return blocks;
}

template <int dim>
void StokesBlocks<dim>::fill(const double alpha, const bool with_bodies) {
  blocks.alpha = alpha;
  blocks.cuts.reset();
  std::fill(sums.begin(), sums.end(), 0);
  by_shape.clear();
  std::vector<GradientBlock> extra;
  std::vector<std::pair<unsigned int, unsigned int>> pairs;
  for (std::size_t t = 0; t < system.terms.size() && with_bodies; ++t)
    for (GradientBlock &block : system.terms[t]->gradient_blocks()) {
      pairs.emplace_back(block.cell, block.pressure_cell);
      extra.push_back(std::move(block));
    }
  if (system.spaces.ranks.max(std::exchange(extra_pairs, pairs) != pairs) > 0)
    make_pressure_matrices(extra);
  cuts = with_bodies || fluid.cut
             ? std::make_unique<CutBlocks<dim>>(system, numbering, with_bodies, blocks)
             : nullptr;
  if (is_ruled_by_inertia(alpha))
    make_cell_inverses();
  else
    make_velocity_matrices();
  std::vector<BlockRows *> matrices;
  for (auto *matrix : {&blocks.scalar, &blocks.coarse, &blocks.convection, &blocks.gradient,
                       &blocks.diffusive_schur})
    if (*matrix)
      matrices.emplace_back(&**matrix)->clear();
  blocks.inertial_schur->clear();
  diffusion_rate = 0;

  solid_viscosities.assign(fluid.n_owned_cells, 0);
  frictions.assign(fluid.n_owned_cells, 0);
  for (const auto &term : system.terms)
    term->visit_drag([&](const unsigned int cell, const double part) { frictions[cell] += part; });
  for (const auto &term : system.terms)
    term->visit_tied_cells(alpha, [&](const unsigned int cell, const double viscosity) {
      solid_viscosities[cell] += viscosity;
    });
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    if (cuts && cuts->is_cut(c))
      add_cut_cell(c);
    else {
      StokesCell &cell = whole_cell(c);
      add_to_velocity(c, cell);
      add_to_pressure(c, cell);
    }
  for (const auto &[cell, pressure_cell, values] : extra)
    blocks.gradient->add(numbering.resolve(Kind::node, {cell}),
                         numbering.resolve(Kind::multiplier, {pressure_cell}), values,
                         fluid.pressure.size());
  add_pressure_jumps();
  for (const auto &[cell, matrix] : yielding) {
    const BlockNumbers multipliers = numbering.resolve(Kind::multiplier, {cell});
    for (auto *schur : {&blocks.inertial_schur, &blocks.diffusive_schur})
      (*schur)->add(multipliers, multipliers, matrix, fluid.pressure.size());
  }
  if (cuts)
    cuts->finish();

  for (BlockRows *matrix : matrices)
    matrix->compress();
  complete_inertial_schur();
  for (BlockRows *matrix : matrices)
    matrix->prepare_products();
  blocks.inertial_schur->prepare_products();
  if (blocks.cell_inverses)
    blocks.cell_inverses->finish();
  diffusion_rate = system.spaces.ranks.max(diffusion_rate);
}

template <int dim>
void StokesBlocks<dim>::visit_impedances(const EntryVisitor &visit) const {
  cuts->visit_impedances(visit);
}

template class StokesBlocks<2>;
template class StokesBlocks<3>;

} // namespace ifem
