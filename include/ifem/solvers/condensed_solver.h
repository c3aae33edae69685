#pragma once

#include <ifem/base/parallel.h>
#include <ifem/base/profile.h>
#include <ifem/solvers/block_system.h>
#include <ifem/solvers/direct_solver.h>
#include <ifem/solvers/gmres.h>

namespace ifem {

/// GMRES on a whole BlockSystem, preconditioned by block elimination with a factorisation of the
/// kept block. A factorisation serves many solves, until it has cost as much in extra iterations as
/// a new one would.
///
/// Where even a new one needs many iterations, the whole system is factored instead.
class CondensedSolver {
public:
  CondensedSolver(BlockSystem &system, const Vector &model, const Ranks &ranks, Profile &profile);
  ~CondensedSolver();
  CondensedSolver(const CondensedSolver &) = delete;
  CondensedSolver &operator=(const CondensedSolver &) = delete;

  /// Solves to `accuracy` times the allowed error. The system was linearised at `time` with
  /// `alpha`. Throws a StepFailure if GMRES does not converge.
  void solve(double time, double alpha, const Vector &rhs, double accuracy, Vector &x);

  unsigned long n_solves = 0, n_iterations = 0, n_factorizations = 0;

private:
  void factorize(double alpha);
  void precondition(const Vector &rhs, Vector &x);
  void solve_factored(Vector &rhs, Vector &x);

  BlockSystem &system;
  Ranks ranks;
  Profile &profile;
  std::unique_ptr<Vector> scales, scratch;
  Gmres gmres;
  DirectSolver direct;
  /// The whole system is factored while alpha is below this.
  double whole_below_alpha = 0;
  bool is_whole = false;
  /// Zero while there is no factorisation.
  double factorized_alpha = 0;
  /// The fewest iterations for a digit since the factorisation, and all that went beyond that.
  double best_rate = 0, wasted_iterations = 0;
  /// The steps since the factorisation. If one step is enough to spoil it, the next `eager_steps`
  /// each get a new one without trying the old.
  int age = 0, eager_steps = 0;
  double last_time = 0;
};

} // namespace ifem
