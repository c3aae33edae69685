#pragma once

#include <ifem/solvers/dae.h>

namespace ifem {

/// Solves F(t, y, 0) = 0 by pseudo-transient continuation: backward Euler steps at a fixed t, which
/// grow as fast as Newton's method allows.
class SteadySearch {
public:
  /// As Dae::solve, but with some unknowns held. It gives false if that is not worth while.
  using PartialSolve =
      std::function<bool(double alpha, const Vector &rhs, double accuracy, Vector &x)>;

  /// Judges a step of length 1 / alpha. Returns the
  /// factor by which it could have been longer; below 1 it is taken again.
  using Judge = std::function<double(double alpha, const Vector &before, const Vector &after)>;

  /// No step has led to a steady state.
  class Failure : public RunFailure {
  public:
    using RunFailure::RunFailure;
  };

  /// `relax` comes before each iteration of Newton's method. A step of length `endless` must be far
  /// longer than anything takes to settle.
  SteadySearch(Dae dae, PartialSolve relax, Judge judge, const double time, const double first_step,
               const double endless)
      : step(std::min(first_step, endless)), dae(std::move(dae)), relax(std::move(relax)),
        judge(std::move(judge)), time(time), endless(endless) {}

  /// Takes one step, and says whether y is then steady. Throws a Failure, and leaves y as it is,
  /// if there is no hope of that.
  bool advance(Vector &y);

  /// The length of the next, and the change in the last, in allowed errors.
  double step, change = 0;
  unsigned long n_steps = 0, n_rejected_steps = 0;
  /// How often a step without end has turned aside, since the change last fell to a new low.
  unsigned int n_swings = 0;
  /// The last update of Newton's method, in allowed errors, and why a step last failed.
  Vector last_update;
  std::string last_failure;

private:
  /// Newton's method for one step. Gives the mean ratio of its updates, or 1 if it fails.
  double attempt(Vector &y);
  void note_progress(const Vector &before, const Vector &after);

  Dae dae;
  PartialSolve relax;
  Judge judge;
  double time, endless;
  /// That low, and the number of steps that have reached one.
  double least_change = std::numeric_limits<double>::infinity();
  unsigned int n_gainful_steps = 0;
  Vector last_move;
};

} // namespace ifem
