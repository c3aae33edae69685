#include <ifem/solvers/multigrid/block_multigrid.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

void add_field(const std::vector<double> &term, const std::size_t n, std::vector<double> &sum) {
  std::transform(term.data(), term.data() + n, sum.begin(), sum.begin(), std::plus<>());
}

} // namespace

void BlockMultigrid::update(SaddlePoint &new_blocks, const bool is_thorough) {
  free_bands();
  blocks = &new_blocks;
  update_multipliers(is_thorough);
  update_nodes();
}

void BlockMultigrid::free_bands() {
  node_cycle.reset();
  node_band.reset();
  inertial_cycle.reset();
  multiplier_band.reset();
}

/// The coarse levels follow alpha by a factor, as they would without C. With it, a factor above 1
/// may be too large.
void BlockMultigrid::update_multipliers(const bool is_thorough) {
  const bool has_penalty = ranks.max(blocks->penalized.size()) > 0;
  if (is_thorough || !coarse_multipliers ||
      (blocks->yields && std::abs(std::log2(blocks->alpha / coarse_alpha)) > 0.5) ||
      (has_penalty && blocks->alpha > 2 * coarse_alpha)) {
    AlgebraicMultigrid::Settings settings{blocks->constant, 1, 2, true, false};
    for (const std::vector<double> &field : blocks->coordinates) {
      settings.null_space.insert(settings.null_space.end(), field.begin(), field.end());
      ++settings.n_null_vectors;
    }
    coarse_multipliers.emplace(*blocks->inertial_schur, std::move(settings));
    coarse_alpha = blocks->alpha;
  }
  if (has_penalty)
    multiplier_band.emplace(std::vector<const BlockRows *>{&*blocks->inertial_schur},
                            blocks->penalized, true);
  inertial_cycle.emplace(
      *blocks->inertial_schur, 1, 2, multiplier_band ? &*multiplier_band : nullptr,
      [this](const BlockVector &residual, BlockVector &x) {
        coarse_multipliers->add_cycle(residual.data(), blocks->alpha / coarse_alpha, x.data(), 1);
      });
  diffusive_cycle.emplace(*blocks->diffusive_schur, 1, 1, nullptr, nullptr);
}

void BlockMultigrid::update_nodes() {
  const unsigned int n = blocks->n_components, sweeps = blocks->convection ? 2 : 1;
  // Sweeps in the band are enough only where inertia rules, as they have no coarse levels.
  if (blocks->cuts)
    node_band.emplace(std::vector<const BlockRows *>{&*blocks->scalar, &*blocks->cuts->band},
                      blocks->cuts->band_nodes, !blocks->convection,
                      blocks->cell_inverses ? blocks->cuts->cell_nodes : std::nullopt);
  coarse_nodes.reset();
  if (blocks->cell_inverses) {
    if (node_band)
      node_cycle.emplace(
          *blocks->scalar, n, *node_band,
          [this](const BlockVector &rhs, BlockVector &x) { blocks->cell_inverses->apply(rhs, x); });
    return;
  }
  Cycle::Correction correction;
  if (blocks->needs_coarse && blocks->coarse->rows.size() > 0) {
    coarse_nodes.emplace(*blocks->coarse,
                         AlgebraicMultigrid::Settings{{}, 0, sweeps, !blocks->convection});
    correction = [this, n](const BlockVector &residual, BlockVector &x) {
      blocks->prolongation->multiply_transposed(residual, coarse_rhs, n);
      coarse_x.assign(coarse_rhs.size(), 0);
      coarse_nodes->add_cycle(coarse_rhs.data(), -1, coarse_x.data(), n);
      blocks->prolongation->subtract_product(coarse_x, x, n);
    };
  }
  node_cycle.emplace(*blocks->scalar, n, sweeps, node_band ? &*node_band : nullptr, correction);
}

/// One cycle is enough on good hexahedra. On hexahedra that are cut from tetrahedra it needs
/// conjugate gradients round it, which a trial on the first right-hand side detects. With
/// convection it always does, as the commutator magnifies its error.
void BlockMultigrid::invert_inertial(const BlockVector &rhs, BlockVector &x) {
  constexpr double reduction = 0.02, rough_reduction = 0.1;
  constexpr unsigned int usual_iterations = 6, max_iterations = 30;
  const auto is_zero = [](const double value) { return value == 0; };
  if (!is_cycle_weak.has_value() && ranks.min(std::all_of(rhs.begin(), rhs.end(), is_zero)) == 0)
    is_cycle_weak = !inertial_cycle->solve(rhs, x, reduction, usual_iterations);
  if (blocks->convection)
    inertial_cycle->solve(rhs, x, reduction, is_cycle_weak == true ? max_iterations : 10);
  else if (is_cycle_weak == true)
    inertial_cycle->solve(rhs, x, rough_reduction, max_iterations);
  else
    inertial_cycle->apply(rhs, x);
}

/// Adds L^-1 G^T M^-1 N M^-1 G times the multipliers, where L is the inertial Schur complement.
void BlockMultigrid::add_commutator() {
  const unsigned int n = blocks->n_components;
  const auto apply_over_mass = [&](const BlockRows &matrix, BlockVector &x,
                                   const unsigned int n_vectors, BlockVector &result) {
    result.assign(blocks->node_rows.size(), 0);
    matrix.subtract_product(x, result, n_vectors);
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] *= blocks->inverse_mass[i / n];
  };
  apply_over_mass(*blocks->gradient, multiplier_x, 1, node_x);
  apply_over_mass(*blocks->convection, node_x, n, force);
  BlockVector divergence;
  blocks->gradient->multiply_transposed(force, divergence, 1);
  invert_inertial(divergence, second_part);
  add_field(second_part, blocks->multiplier_rows.size(), multiplier_x);
}

void BlockMultigrid::solve_multipliers(const double *rhs, double *x) {
  const std::vector<unsigned int> &rows = blocks->multiplier_rows;
  multiplier_rhs.resize(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i)
    multiplier_rhs[i] = -rhs[rows[i]];
  invert_inertial(multiplier_rhs, multiplier_x);
  if (blocks->convection)
    add_commutator();
  diffusive_cycle->apply(multiplier_rhs, second_part);
  for (std::size_t i = 0; i < rows.size(); ++i)
    x[rows[i]] = multiplier_x[i] = inertia_ratio * multiplier_x[i] + second_part[i];
  force.assign(blocks->node_rows.size(), 0);
  blocks->gradient->subtract_product(multiplier_x, force, 1);
}

std::vector<double> BlockMultigrid::cancel(const Vector &load) {
  constexpr double reduction = 1e-3;
  constexpr unsigned int max_iterations = 40;
  force.resize(blocks->node_rows.size());
  for (std::size_t i = 0; i < force.size(); ++i)
    force[i] = -load.begin()[blocks->node_rows[i]] * blocks->inverse_mass[i / blocks->n_components];
  BlockVector divergence, result;
  blocks->gradient->multiply_transposed(force, divergence, 1);
  inertial_cycle->solve(divergence, result, reduction, max_iterations);
  return result;
}

void BlockMultigrid::add_multipliers(const double factor, const std::vector<double> &values,
                                     Vector &x) const {
  for (std::size_t i = 0; i < values.size(); ++i)
    x.begin()[blocks->multiplier_rows[i]] += factor * values[i];
}

void BlockMultigrid::constrain(const double part, double *x) const {
  const double *own_rhs = first_rhs.data();
  for (const auto &[rows, projector, scale] : blocks->constraints) {
    std::array<double, 3> change{};
    const double factor = part / scale;
    for (unsigned int e = 0; e < blocks->n_components; ++e) {
      const double miss = factor * *own_rhs++ - x[rows[e]];
      for (unsigned int d = 0; d < change.size(); ++d)
        change[d] += projector[d][e] * miss;
    }
    for (unsigned int d = 0; d < blocks->n_components; ++d)
      x[rows[d]] += change[d];
  }
}

void BlockMultigrid::load_nodes(const double *rhs) {
  node_rhs.resize(force.size());
  for (std::size_t i = 0; i < node_rhs.size(); ++i)
    node_rhs[i] = rhs[blocks->node_rows[i]] + force[i];
}

void BlockMultigrid::store_nodes(double *x) const {
  const double factor = 1 / inertia_ratio;
  for (std::size_t i = 0; i < node_rhs.size(); ++i)
    x[blocks->node_rows[i]] = factor * node_x[i];
}

/// The friction between the two is so large that the bodies must see the band's answer to it.
void BlockMultigrid::solve_bodies(Vector &rhs, Vector &x) {
  node_x.assign(node_rhs.size(), 0);
  node_band->solve(node_rhs.data(), node_x.data(), blocks->n_components);
  store_nodes(x.begin());
  blocks->cuts->subtract_product(true, x, rhs);
  blocks->cuts->solve_bodies(rhs, x);
  blocks->cuts->subtract_product(false, x, rhs);
  load_nodes(rhs.begin());
}

void BlockMultigrid::solve(Vector &rhs, Vector &x, const unsigned int n_rows, const double alpha) {
  // The terms on the bodies' surfaces do not grow with alpha.
  inertia_ratio = alpha > 0 && blocks->cell_inverses && !blocks->cuts ? alpha / blocks->alpha : 1;
  std::copy_n(rhs.begin(), n_rows, x.begin());
  solve_multipliers(rhs.begin(), x.begin());
  first_rhs.clear();
  for (const SaddlePoint::Constraint &constraint : blocks->constraints)
    for (unsigned int d = 0; d < blocks->n_components; ++d)
      first_rhs.push_back(rhs.begin()[constraint.rows[d]]);
  constrain(0, rhs.begin());
  load_nodes(rhs.begin());
  const bool has_bodies = node_band && blocks->cuts->solve_bodies;
  if (has_bodies)
    solve_bodies(rhs, x);
  // Where inertia rules, the bodies' motion hardly reaches the rim of the band.
  if (has_bodies && blocks->cell_inverses)
    node_cycle->apply_after_band(node_rhs, node_x);
  else if (node_cycle)
    node_cycle->apply(node_rhs, node_x);
  else {
    node_x.resize(node_rhs.size());
    blocks->cell_inverses->apply(node_rhs, node_x);
  }
  store_nodes(x.begin());
  constrain(1, x.begin());
}

} // namespace ifem
