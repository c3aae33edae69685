#include <ifem/base/errors.h>
#include <ifem/solvers/condensed_solver.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

/// A preconditioner made for an alpha this many times larger or smaller is of little use. BDF
/// often changes alpha by exactly 3, and round-off must not decide.
constexpr double max_alpha_ratio = 3.001;

constexpr unsigned int restarts = 7;
/// Round-off allows a residual to fall by about this factor.
constexpr double max_reduction = 1e-10;
/// Rough products serve a solve whose residual need not fall by more than this factor. If they have
/// left too much, Newton's method finds that in its next residual.
constexpr double max_rough_reduction = 1e-4;
/// What a renewal of multigrid costs, in iterations: without the Cuts, with those of bodies, with
/// those of walls, and a thorough one.
constexpr double cost_of_cycles = 5, cost_of_cuts = 6, cost_of_walls = 20, cost_of_levels = 30;
constexpr int n_eager_steps = 10;
constexpr int solves_between_checks = 4;
constexpr double min_multiplier_tolerance = 1e-7;
/// A solution is refined at most so often for the sake of its multipliers.
constexpr unsigned int max_refinements = 8;

/// With more iterations for a digit, the next stronger preconditioner pays.
double poor_rate(const CondensedSolver::Preconditioner kind) {
  return kind == CondensedSolver::multigrid                 ? 15
         : kind == CondensedSolver::multigrid_and_subdomain ? 20
                                                            : 3;
}

} // namespace

CondensedSolver::CondensedSolver(BlockSystem &system, const Preconditioner weakest,
                                 const Preconditioner strongest, const Vector &model,
                                 const Ranks &ranks, Profile &profile)
    : system(system), weakest(weakest), strongest(strongest), ranks(ranks), profile(profile),
      scales(std::make_unique<Vector>(model)), scratch(std::make_unique<Vector>(model)),
      correction(std::make_unique<Vector>(model)), pushing_rows(system.pushing_rows()),
      gmres(
          model, [this](const Vector &x, Vector &result) { multiply(x, result); },
          [this](const Vector &rhs, Vector &x) { precondition(rhs, x); }),
      kind(weakest) {}

CondensedSolver::~CondensedSolver() = default;

double CondensedSolver::scaled_norm(const Vector &x) {
  *scratch = x;
  scratch->scale(*scales);
  return scratch->l2_norm();
}

/// The scales may underestimate an error, and the last solve has shown by how much.
bool CondensedSolver::is_negligible(const Vector &rhs, const double last_solution,
                                    const double accuracy) {
  const double size = scaled_norm(rhs);
  // The multipliers' tolerance stands for half of their allowed error.
  return size * std::max(last_rhs, last_solution) <= error_share * accuracy * last_rhs &&
         (!has_cycles() || size <= 2 * multiplier_tolerance);
}

CondensedSolver::Goal CondensedSolver::set_goal(const Vector &rhs, const double accuracy) {
  system.row_scales(has_cycles(), *scales);
  const double initial = last_rhs = scaled_norm(rhs);

  if (is_relative)
    return {initial == 0, has_cycles(), accuracy * initial, 1 - std::log10(accuracy)};
  // Below `safe` even a smooth error is small enough. Above it, reducing the residual by `accuracy`
  // reduces the error likewise, as the preconditioner is nearly exact.
  const double absolute = error_share * accuracy, safe = absolute * system.smooth_error_factor();
  const double cap = has_cycles() ? multiplier_tolerance : absolute;
  if (initial <= std::min(safe, cap))
    return {true, has_cycles(), 0, 0};
  const double enough = std::max(std::min(absolute, accuracy * initial), 0.5 * safe);
  const double tolerance = std::max(std::min(enough, cap), max_reduction * initial);
  return {false, has_cycles(), tolerance, 1 + std::log10(initial / tolerance), enough};
}

void CondensedSolver::solve(const double time, const double alpha, const Vector &rhs,
                            const double accuracy, Vector &x) {
  const Profile::Scope scope(profile, "GMRES");
  present_alpha = alpha;
  Goal goal = set_goal(rhs, accuracy);
  // What multigrid has reached is kept for the next attempt. Old factors may have led anywhere.
  bool continues = false;
  // Rough products leave a residual that they cannot see, so a solution is refined with exact ones.
  unsigned int n_refinements = 0;
  const unsigned long iterations_before = n_iterations;
  for (bool is_fresh = !goal.is_met && needs_renewal(time, alpha);;) {
    if (is_fresh)
      renew(alpha);
    if (goal.is_for_cycles != has_cycles())
      goal = set_goal(rhs, accuracy);
    if (goal.is_met) {
      x = 0;
      if (has_accurate_multipliers(rhs, x)) {
        restore_balance(rhs, x);
        return;
      }
      goal = set_goal(rhs, accuracy);
      is_fresh = needs_renewal(time, alpha);
      continue;
    }
    is_rough =
        !is_relative && n_refinements == 0 && goal.tolerance >= max_rough_reduction * last_rhs;
    const double digits = goal.digits;
    // Old coarse levels are no reason to give up.
    const bool is_best = is_fresh && (was_thorough || !has_cycles());
    const bool is_last_resort = is_best && kind == strongest;
    const double max_iterations =
        is_fresh
            ? slow_rate() * digits
            : std::min(slow_rate() * digits, since_renewal.best_rate * digits + cost_of_renewal());
    const double n_restarts = has_cycles() ? max_iterations / Gmres::restart_length : 0;
    const unsigned int extra_restarts =
        is_last_resort || (keeps_preconditioner && (is_best || !has_cycles())) ? restarts : 0;
    const Gmres::Result result =
        gmres.solve(rhs, *scales, goal.tolerance,
                    static_cast<unsigned int>(n_restarts) + extra_restarts, continues, x);
    note_cost(result.iterations, digits, is_fresh, continues);
    continues = has_cycles() && std::isfinite(x.l1_norm());
    const bool is_slow = !keeps_preconditioner && result.iterations > slow_rate() * digits;
    if (is_best && result.converged)
      thorough_rate = (n_iterations - iterations_before) / digits;
    if (is_fresh && !is_best && (is_slow || !result.converged))
      discard_preconditioner();
    else if (is_fresh && kind != strongest && (is_slow || !result.converged))
      give_up_kind(alpha);
    if (result.converged && (renewed_alpha == 0 || n_refinements == max_refinements ||
                             has_accurate_multipliers(rhs, x)))
      break;
    is_fresh = !result.converged;
    if (result.converged) {
      ++n_refinements;
      goal = set_goal(rhs, accuracy);
      continue;
    }
    if (is_last_resort) {
      system.apply(x, *scratch);
      *scratch -= rhs;
      scratch->scale(*scales);
      // That the multipliers are less accurate than they should be is no reason to fail.
      if (scratch->l2_norm() <= goal.enough)
        break;
      x = *scratch;
      throw NoConvergence("the linear solver does not converge");
    }
  }
  restore_balance(rhs, x);
  ++n_solves;
}

/// The errors of multigrid in the single balances are small, but have one sign over many cells.
void CondensedSolver::restore_balance(const Vector &rhs, Vector &x) {
  const std::vector<unsigned int> *rows = system.balanced_rows();
  if (rows == nullptr || !has_cycles() || renewed_alpha == 0)
    return;
  const auto sum_rows = [&](const Vector &vector) {
    double sum = 0;
    for (const unsigned int row : *rows)
      sum += vector.begin()[row];
    return ranks.sum(sum);
  };
  Vector product(rhs);
  if (!balancing) {
    balancing = std::make_unique<Vector>(rhs);
    product = 0;
    for (const unsigned int row : *rows)
      product.begin()[row] = 1 / scales->begin()[row];
    precondition(product, *balancing);
    system.apply(*balancing, product);
    *balancing /= sum_rows(product);
  }
  system.apply(x, product);
  x.add(sum_rows(rhs) - sum_rows(product), *balancing);
}

/// The preconditioner turns the residual into an estimate of the error. That costs an iteration, so
/// it is done seldom while all is well.
bool CondensedSolver::has_accurate_multipliers(const Vector &rhs, const Vector &x) {
  if (!has_cycles() || is_relative || renewed_alpha == 0 || --solves_to_check > 0)
    return true;
  Vector residual(rhs), error(rhs);
  residual.scale(*scales);
  const double tolerance_of_round_off = max_reduction * residual.l2_norm();
  system.apply(x, residual);
  residual.sadd(-1, 1, rhs);
  precondition(residual, error);
  ++n_iterations;
  residual.scale(*scales);
  const double excess = system.multiplier_error(error, x), size = residual.l2_norm();
  multiplier_tolerance = excess > 0 ? std::min(size / (2 * excess), 10 * multiplier_tolerance)
                                    : 10 * multiplier_tolerance;
  multiplier_tolerance = std::clamp(multiplier_tolerance, min_multiplier_tolerance, 1.);
  if (excess > 1 && size > 2 * std::max(min_multiplier_tolerance, tolerance_of_round_off))
    return false;
  solves_to_check = solves_between_checks;
  return true;
}

std::string CondensedSolver::describe_preconditioner() const {
  if (n_factorizations == 0)
    return {};
  return std::array<std::string, 4>{
      uses_cuts() ? "multigrid, with direct solves on the solids and on the cut cells"
                  : "multigrid on the fluid block",
      "multigrid, with a direct solve on the solids, on very flat cells, and on the fluid near "
      "them",
      "a direct solve on the fluid block", "a direct solve on the whole system"}[kind];
}

bool CondensedSolver::is_too_weak(const Preconditioner candidate, const double alpha) const {
  return alpha < weaknesses[candidate].alpha && n_steps < weaknesses[candidate].until;
}

void CondensedSolver::give_up_kind(const double alpha) {
  Weakness &weakness = weaknesses[kind];
  weakness.alpha = 2 * max_alpha_ratio * alpha;
  weakness.duration *= 4;
  weakness.until = n_steps + weakness.duration;
  renewed_alpha = 0;
}

bool CondensedSolver::needs_renewal(const double time, const double alpha) {
  if (time != std::exchange(last_time, time)) {
    ++n_steps;
    ++age;
    if (eager_steps > 0) {
      --eager_steps;
      return true;
    }
  }
  return alpha > max_alpha_ratio * renewed_alpha || renewed_alpha > max_alpha_ratio * alpha ||
         since_renewal.calls_for_renewal(cost_of_renewal());
}

void CondensedSolver::ExtraIterations::add(const unsigned int iterations, const double digits) {
  best_rate = std::min(best_rate, iterations / digits);
  // Many solves gain the same digits, so this is often a whole number, but for round-off.
  last_two = {std::floor(iterations - best_rate * digits + 1e-6), last_two[0]};
  total += last_two[0];
  ++n_solves;
}

bool CondensedSolver::ExtraIterations::calls_for_renewal(const double cost) const {
  // A single iteration more, which is mere rounding, would count twice.
  const double next = last_two[0] + std::max(0., last_two[0] - last_two[1]) - 2;
  return total > cost || n_solves * next > cost + total;
}

void CondensedSolver::note_cost(const unsigned int iterations, const double digits,
                                const bool is_fresh, const bool is_continued) {
  n_iterations += iterations;
  // How many digits were left is not known.
  if (is_continued)
    return;
  since_renewal.add(iterations, digits);
  if (is_fresh)
    since_full_renewal.add(iterations, digits);
  if (age == 1 && since_renewal.total > cost_of_renewal())
    eager_steps = n_eager_steps;
}

/// If no stronger kind is left, a solve is slow only if a new preconditioner would do much better.
double CondensedSolver::slow_rate() const {
  return std::max(poor_rate(kind), kind == strongest && has_cycles() ? 1.5 * thorough_rate : 0);
}

double CondensedSolver::cost_of_renewal() const {
  if (has_cycles() && cycles && cycles->is_lasting())
    return std::numeric_limits<double>::infinity();
  if (has_cycles() && system.has_walls())
    return cost_of_walls;
  return uses_cuts() ? cost_of_cuts : has_cycles() ? cost_of_cycles : direct->factorization_cost();
}

void CondensedSolver::renew(const double alpha) {
  const Profile::Scope scope(profile, "preconditioner set-up");
  const Preconditioner before = std::exchange(kind, weakest);
  const bool can_have_subdomain =
      weakest == multigrid_and_subdomain || system.has_cuts() || system.has_condensed_rows();
  while (is_too_weak(kind, alpha) || (kind == multigrid_and_subdomain && !can_have_subdomain) ||
         (kind == fluid_block_factors && system.has_cuts()))
    kind = static_cast<Preconditioner>(kind + 1);
  const bool is_thorough = std::exchange(renewed_alpha, 0) == 0 || kind != before ||
                           since_full_renewal.total > cost_of_levels;
  if (is_thorough) {
    cycles.reset();
    since_full_renewal = {};
  }
  if (has_cycles()) {
    if (!cycles)
      cycles.emplace(ranks);
    cycles->free_bands();
    cycles->update(system.assemble_saddle_point(uses_cuts(), is_thorough), is_thorough);
    if (is_thorough)
      find_back_pressures();
  }
  if (kind == multigrid)
    direct.reset();
  else {
    MatrixEntries entries;
    if (kind == multigrid_and_subdomain)
      entries = system.assemble_subdomain();
    else if (kind == whole_factors)
      entries = system.assemble_whole();
    else
      entries = system.assemble_fluid_block();
    if (!direct)
      direct.emplace(ranks);
    direct->factorize(std::move(entries));
  }
  balancing.reset();
  renewed_alpha = alpha;
  since_renewal = {};
  was_thorough = is_thorough;
  age = 0;
  ++n_factorizations;
}

void CondensedSolver::multiply(const Vector &x, Vector &result) {
  if (is_rough)
    system.apply_roughly(x, result);
  else
    system.apply(x, result);
}

void CondensedSolver::precondition(const Vector &rhs, Vector &x) {
  if (watchdog)
    watchdog();
  Vector &rest = *scratch;
  if (kind == multigrid_and_subdomain) {
    const auto find_rest = [&] {
      multiply(x, rest);
      rest.sadd(-1, 1, rhs);
    };
    direct->solve(rhs.begin(), x.begin());
    find_rest();
    *correction = 0;
    solve_with_constraint(rest, *correction);
    x += *correction;
    find_rest();
    direct->solve(rest.begin(), correction->begin());
    x += *correction;
    return;
  }

  if (kind == whole_factors || !system.has_condensed_rows()) {
    rest = rhs;
    solve_with_constraint(rest, x);
    return;
  }

  const auto subtract_coupling = [&](const BlockSystem::Block rows) {
    system.apply_coupling(rows, x, rest);
    rest.sadd(-1, 1, rhs);
  };
  // Beside multigrid's own error, the first third of the elimination gains too little.
  if (has_cycles())
    rest = rhs;
  else {
    x = 0;
    system.solve_solid_block(rhs, x);
    subtract_coupling(BlockSystem::Block::fluid);
  }
  x = 0;
  solve_with_constraint(rest, x);
  subtract_coupling(BlockSystem::Block::solid);
  system.solve_solid_block(rest, x);
  if (has_cycles())
    add_back_pressures(x);
}

void CondensedSolver::find_back_pressures() {
  back_pressures.clear();
  for (const std::optional<unsigned int> &row : pushing_rows) {
    *correction = 0;
    if (row)
      correction->begin()[*row] = 1;
    system.apply_coupling(BlockSystem::Block::fluid, *correction, *scratch);
    back_pressures.push_back(cycles->cancel(*scratch));
  }
}

void CondensedSolver::add_back_pressures(Vector &x) const {
  if (pushing_rows.empty())
    return;
  std::vector<double> values;
  values.reserve(pushing_rows.size());
  for (const std::optional<unsigned int> &row : pushing_rows)
    values.push_back(row ? x.begin()[*row] : 0);
  ranks.sum_in_place(values);
  for (std::size_t k = 0; k < values.size(); ++k)
    cycles->add_multipliers(values[k], back_pressures[k], x);
}

void CondensedSolver::solve_with_constraint(Vector &rhs, Vector &x) {
  const Profile::Scope scope(profile, "fluid solves");
  const auto invert = [&] {
    if (has_cycles())
      cycles->solve(rhs, x, system.n_fluid_rows(), present_alpha);
    else
      direct->solve(rhs.begin(), x.begin());
  };
  const std::optional<MeanConstraint> &mean = system.mean_constraint();
  if (!mean) {
    invert();
    return;
  }

  // Take out of the right-hand side what only the mean constraint can produce. The pinned matrix
  // solves for the rest up to a constant, which that part then fixes.
  const auto dot = [&](const std::vector<double> &a, const Vector &b) {
    return ranks.sum(mean->dot(a, b.begin()));
  };
  const auto add = [&](const double factor, const std::vector<double> &a, Vector &b) {
    mean->add(factor, a, b.begin());
  };
  const double source = dot(mean->constant, rhs) / mean->volume;
  add(-source, mean->integrals, rhs);
  invert();
  add((source / mean->coefficient - dot(mean->integrals, x)) / mean->volume, mean->constant, x);
}

} // namespace ifem
