#include <ifem/base/errors.h>
#include <ifem/solvers/condensed_solver.h>

#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

namespace {

/// A factorisation made for an alpha this many times larger or smaller is of little use.
constexpr double greatest_alpha_ratio = 3;

constexpr unsigned int restarts = 7;
/// With more iterations for a digit, the larger factorisation pays.
constexpr double poor_rate = 3;

} // namespace

CondensedSolver::CondensedSolver(BlockSystem &system, const Vector &model, const Ranks &ranks,
                                 Profile &profile)
    : system(system), ranks(ranks), profile(profile), scales(std::make_unique<Vector>(model)),
      scratch(std::make_unique<Vector>(model)),
      gmres(
          model, [this](const Vector &x, Vector &result) { this->system.apply(x, result); },
          [this](const Vector &rhs, Vector &x) { precondition(rhs, x); }),
      direct(ranks) {}

CondensedSolver::~CondensedSolver() = default;

void CondensedSolver::solve(const double time, const double alpha, const Vector &rhs,
                            const double accuracy, Vector &x) {
  const Profile::Scope scope(profile, "GMRES");
  system.row_scales(*scales);
  *scratch = rhs;
  scratch->scale(*scales);
  const double initial = scratch->l2_norm();

  // Below `safe` even a smooth error is small enough. Above it, reducing the residual by `accuracy`
  // reduces the error likewise, as the preconditioner is nearly exact.
  const double safe = accuracy * system.smooth_error_factor();
  if (initial <= safe) {
    x = 0;
    return;
  }
  const double tolerance =
      std::max({std::min(accuracy, accuracy * initial), 0.5 * safe, 1e-10 * initial});

  const bool is_new_step = time != std::exchange(last_time, time);
  age += is_new_step ? 1 : 0;
  bool is_fresh = (is_new_step && eager_steps-- > 0) ||
                  alpha > greatest_alpha_ratio * factorized_alpha ||
                  factorized_alpha > greatest_alpha_ratio * alpha ||
                  wasted_iterations > direct.factorization_cost();
  while (true) {
    if (is_fresh)
      factorize(alpha);
    const Gmres::Result result =
        gmres.solve(rhs, *scales, tolerance, is_fresh && is_whole ? restarts : 0, x);
    n_iterations += result.iterations;

    const double digits = 1 + std::log10(initial / tolerance);
    best_rate = std::min(best_rate, result.iterations / digits);
    wasted_iterations += std::floor(result.iterations - best_rate * digits);
    if (age == 1 && wasted_iterations > direct.factorization_cost())
      eager_steps = 10;
    if (is_fresh && !is_whole && (!result.converged || result.iterations > poor_rate * digits)) {
      whole_below_alpha = 2 * greatest_alpha_ratio * alpha;
      factorized_alpha = 0;
    }
    if (result.converged) {
      ++n_solves;
      return;
    }
    if (is_fresh && is_whole)
      throw StepFailure("the linear solver does not converge");
    is_fresh = true;
  }
}

void CondensedSolver::factorize(const double alpha) {
  const Profile::Scope scope(profile, "factorization");
  is_whole = alpha < whole_below_alpha;
  MatrixEntries entries;
  if (is_whole)
    entries = system.assemble_whole();
  else
    entries.add(system.assemble_kept_block());
  factorized_alpha = 0;
  direct.factorize(std::move(entries));
  factorized_alpha = alpha;
  best_rate = std::numeric_limits<double>::max();
  wasted_iterations = 0;
  age = 0;
  ++n_factorizations;
}

void CondensedSolver::precondition(const Vector &rhs, Vector &x) {
  Vector &rest = *scratch;
  if (is_whole) {
    rest = rhs;
    solve_factored(rest, x);
    return;
  }

  const auto subtract_coupling = [&] {
    system.apply_coupling(x, rest);
    rest.sadd(-1, 1, rhs);
  };
  x = 0;
  system.solve_condensed(rhs, x);
  subtract_coupling();
  x = 0;
  solve_factored(rest, x);
  subtract_coupling();
  system.solve_condensed(rest, x);
}

void CondensedSolver::solve_factored(Vector &rhs, Vector &x) {
  const Profile::Scope scope(profile, "fluid solves");
  const std::optional<MeanConstraint> &mean = system.mean_constraint();
  if (!mean) {
    direct.solve(rhs.begin(), x.begin());
    return;
  }

  // Take out of the right-hand side what only the mean constraint can produce. The pinned matrix
  // solves for the rest up to a constant, which that part then fixes.
  const auto dot = [&](const std::vector<double> &a, const Vector &b) {
    return ranks.sum(std::inner_product(a.begin(), a.end(), b.begin(), 0.));
  };
  const auto add = [](const double factor, const std::vector<double> &a, Vector &b) {
    std::transform(a.begin(), a.end(), b.begin(), b.begin(),
                   [&](const double term, const double sum) { return sum + factor * term; });
  };
  const double source = dot(mean->constant, rhs) / mean->volume;
  add(-source, mean->integrals, rhs);
  direct.solve(rhs.begin(), x.begin());
  add((source / mean->coefficient - dot(mean->integrals, x)) / mean->volume, mean->constant, x);
}

} // namespace ifem
