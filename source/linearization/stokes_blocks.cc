#include <ifem/fluid/fluid_cell.h>
#include <ifem/geometry/tabulate.h>
#include <ifem/linearization/cut_blocks.h>
#include <ifem/linearization/stokes_blocks.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

/// The Laplacian that is most like the symmetric gradient lies between its factors for shear and
/// for compression, 1 and 2.
constexpr double fluid_factor = 1.3;

} // namespace

template <int dim>
StokesBlocks<dim>::StokesBlocks(const CoupledSystem<dim> &system)
    : system(system), fluid(system.spaces.fluid), numbering(system, blocks) {
  make_matrices();
}

template <int dim>
StokesBlocks<dim>::~StokesBlocks() = default;

template <int dim>
void StokesBlocks<dim>::make_matrices() {
  const Ranks &ranks = system.spaces.ranks;
  using Kind = BlockKind;
  const auto make = [&](const Kind row_kind, const Kind column_kind) {
    dealii::TrilinosWrappers::SparsityPattern pattern(
        numbering.own_range(row_kind), numbering.own_range(column_kind), ranks.communicator());
    const auto couple = [&](const unsigned int row_cell, const unsigned int column_cell) {
      const std::vector<unsigned int> columns = numbering.resolve(column_cell, column_kind).numbers;
      for (const unsigned int row : numbering.resolve(row_cell, row_kind).numbers)
        pattern.add_entries(row, columns.begin(), columns.end());
    };
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
      couple(c, c);
      if (row_kind == Kind::multiplier)
        for (const unsigned int neighbor : fluid.neighbors[c])
          couple(c, neighbor);
    }
    pattern.compress();
    return std::make_unique<Matrix>(pattern);
  };
  blocks.scalar = make(Kind::node, Kind::node);
  // In a time step, inertia outweighs it.
  if (const Case<dim> &input = system.spaces.input; input.time.steady && input.fluid.convection)
    blocks.convection = make(Kind::node, Kind::node);
  blocks.gradient = make(Kind::component, Kind::multiplier);
  blocks.penalty = make(Kind::multiplier, Kind::multiplier);
  blocks.diffusive_schur = std::make_unique<Matrix>();
  blocks.diffusive_schur->reinit(*blocks.penalty);
  blocks.mass =
      std::make_unique<Vector>(numbering.own_range(Kind::component), ranks.communicator());
}

/// With v and q the shape functions, the cell's parts of the blocks are the integrals of
///
///     scalar           alpha rho v_i v_j + mu grad v_i . grad v_j
///     gradient         -q_k grad v_i, where the medium is incompressible
///     penalty          c1 q_k q_l, which only the published formulation has
///     diffusive Schur  q_k q_l / (2 mu) where it is incompressible, plus the penalty
template <int dim>
typename StokesBlocks<dim>::CellBlocks
StokesBlocks<dim>::integrate(const unsigned int c, const double alpha, const double solid_viscosity,
                             const bool with_sharp_bodies) const {
  const Configuration<dim> &state = system.state;
  const CellMap<dim> &map = fluid.cells[c];
  const unsigned int n = fluid.nodes_per_cell;
  const unsigned int m = fluid.pressure.size();
  std::vector<Simd> scalar(n * n, 0), gradient(dim * n * m, 0), wetted(m * m, 0), relaxed(m * m, 0);
  std::vector<Simd> squares(n, 0), v(n), q(m);
  std::vector<Tensor<1, dim, Simd>> grad_v(n);
  double cell_mass = 0;
  double cell_viscosity = 0;

  std::optional<FluidCell<dim, Simd>> cell;
  std::vector<Simd> convection(blocks.convection ? n * n : 0, 0), slopes(n);
  if (!state.is_newtonian() || blocks.convection)
    cell.emplace(fluid, state.unknowns()).select(c);
  const BatchRule<dim> &rule = state.rule(c);
  for (unsigned int b = 0; b < rule.size(); ++b) {
    const Frame<dim> frame = map.frame(rule[b].shapes);
    const Simd dV = rule[b].weight * frame.determinant;
    Medium<Simd> medium = state.medium(c, b, dV, with_sharp_bodies);
    if (!state.is_newtonian())
      medium = state.at_shear(medium, cell->evaluate(rule[b].shapes, frame).gradient);
    const Simd viscosity = fluid_factor * medium.viscosity + solid_viscosity * dV;
    cell_mass += alpha * sum_lanes(medium.density);
    cell_viscosity += sum_lanes(viscosity) / map.volume();

    tabulate(rule[b].shapes, frame, v, grad_v);
    fluid.pressure.evaluate(map, rule[b].shapes.reference, frame.position, q.data());
    for (unsigned int i = 0; i < n; ++i) {
      const Simd inertia = alpha * medium.density * v[i];
      const Tensor<1, dim, Simd> stress = viscosity * grad_v[i];
      squares[i] += v[i] * v[i] * dV;
      for (unsigned int j = 0; j <= i; ++j)
        scalar[i * n + j] += inertia * v[j] + stress * grad_v[j];
      for (unsigned int k = 0; k < dim * m; ++k)
        gradient[dim * i * m + k] -= medium.incompressibility * grad_v[i][k / m] * q[k % m];
    }
    if (blocks.convection) {
      // With diffusion along the streamlines, without which Gauss-Seidel would diverge.
      constexpr double upwinding = 0.1;
      const Tensor<1, dim, Simd> u = cell->velocity_at(rule[b].shapes),
                                 across = frame.inverse_jacobian * u;
      const Simd lag = upwinding / (sqrt(across * across) +
                                    4 * state.pure_fluid.viscosity /
                                        (state.pure_fluid.density * map.size() * map.size()));
      for (unsigned int i = 0; i < n; ++i)
        slopes[i] = u * grad_v[i];
      for (unsigned int i = 0; i < n; ++i) {
        const Simd tested = medium.convected_density * v[i],
                   upwind = medium.convected_density * lag * slopes[i];
        for (unsigned int j = 0; j < n; ++j)
          convection[i * n + j] += tested * slopes[j];
        for (unsigned int j = 0; j <= i; ++j)
          scalar[i * n + j] += upwind * slopes[j];
      }
    }
    for (unsigned int k = 0; k < m * m; ++k) {
      wetted[k] += medium.incompressibility * q[k / m] * q[k % m];
      relaxed[k] += medium.relaxation * q[k / m] * q[k % m];
    }
  }
  for (unsigned int i = 0; i < n; ++i)
    for (unsigned int j = 0; j < i; ++j)
      scalar[j * n + i] = scalar[i * n + j];
  for (std::size_t k = 0; k < convection.size(); ++k)
    scalar[k] += convection[k];
  std::vector<double> shares = sum_each(squares);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.);
  for (double &share : shares)
    share /= total;
  return {sum_each(scalar), sum_each(convection), sum_each(gradient),
          sum_each(wetted), sum_each(relaxed),    shares,
          cell_mass,        cell_viscosity};
}

/// The cycles on the nodes cannot cope with the wetted part alone. They get the whole cell, with a
/// friction that holds the covered part still, and the direct solve in the band gets the
/// difference.
template <int dim>
typename StokesBlocks<dim>::CellBlocks StokesBlocks<dim>::cut_cell(const unsigned int c,
                                                                   const double alpha) {
  // The second stands for the ghost penalty.
  constexpr double friction = 50, covered_mass = 0.1;
  CellBlocks own = integrate(c, alpha, 0, true);
  CellBlocks whole = integrate(c, alpha, 0, false);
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
  own.scalar = whole.scalar;
  own.mass += covered_mass * (whole.mass - own.mass);
  own.viscosity = whole.viscosity;
  return own;
}

template <int dim>
void StokesBlocks<dim>::add_cell(const unsigned int c, const CellBlocks &own) {
  const unsigned int m = fluid.pressure.size();
  std::vector<double> schur(m * m);
  for (unsigned int k = 0; k < m * m; ++k)
    schur[k] = own.wetted[k] * (fluid_factor / (2 * own.viscosity)) + own.relaxed[k];

  const BlockNumbers nodes = numbering.resolve(c, BlockKind::node),
                     components = numbering.resolve(c, BlockKind::component),
                     multipliers = numbering.resolve(c, BlockKind::multiplier);
  add_block_to(*blocks.scalar, nodes, nodes, own.scalar, fluid.nodes_per_cell);
  if (blocks.convection)
    add_block_to(*blocks.convection, nodes, nodes, own.convection, fluid.nodes_per_cell);
  add_block_to(*blocks.gradient, components, multipliers, own.gradient, m);
  add_block_to(*blocks.penalty, multipliers, multipliers, own.relaxed, m);
  add_block_to(*blocks.diffusive_schur, multipliers, multipliers, schur, m);

  // The cell's mass is shared out as the diagonal of its mass matrix is.
  std::vector<double> masses;
  for (const unsigned int place : components.places)
    masses.push_back(own.mass * own.mass_shares[place / dim] /
                     std::count(components.places.begin(), components.places.end(), place));
  blocks.mass->add(components.numbers, masses);
}

template <int dim>
SaddlePoint &StokesBlocks<dim>::assemble(const double alpha, WholeMatrix<dim> *whole) {
  std::vector<Matrix *> matrices = {blocks.scalar.get(), blocks.gradient.get(),
                                    blocks.penalty.get(), blocks.diffusive_schur.get()};
  if (blocks.convection)
    matrices.push_back(blocks.convection.get());
  for (Matrix *matrix : matrices)
    *matrix = 0;
  *blocks.mass = 0;
  blocks.cuts.reset();
  cuts = whole != nullptr ? std::make_unique<CutBlocks<dim>>(system, numbering, alpha) : nullptr;

  std::vector<double> solid_viscosities(fluid.n_owned_cells);
  for (const auto &term : system.terms)
    term->visit_tied_cells(alpha, [&](const unsigned int cell, const double viscosity) {
      solid_viscosities[cell] += viscosity;
    });
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    add_cell(c, cuts && !system.state.occupants[c].empty()
                    ? cut_cell(c, alpha)
                    : integrate(c, alpha, solid_viscosities[c], false));

  // Only the terms of sharp bodies have jumps of the velocity too.
  std::vector<unsigned int> dofs;
  for (const auto &term : system.terms)
    if (cuts || term->velocity_jumps(alpha).empty())
      for (const CellJump &jump : term->pressure_jumps()) {
        fluid.pressure_dofs(jump.cell, jump.neighbor, dofs);
        const BlockNumbers multipliers =
            numbering.resolve(dofs.data(), dofs.size(), BlockKind::multiplier);
        std::vector<double> block = *jump.matrix;
        for (double &entry : block)
          entry *= jump.factor;
        for (Matrix *matrix : {blocks.penalty.get(), blocks.diffusive_schur.get()})
          add_block_to(*matrix, multipliers, multipliers, block, dofs.size());
      }
  if (cuts)
    cuts->add_surfaces(blocks);

  for (Matrix *matrix : matrices)
    matrix->compress(dealii::VectorOperation::add);
  blocks.mass->compress(dealii::VectorOperation::add);
  if (cuts)
    blocks.cuts = cuts->finish(blocks, *whole);
  return blocks;
}

template class StokesBlocks<2>;
template class StokesBlocks<3>;

} // namespace ifem
