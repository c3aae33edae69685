#pragma once

#include <ifem/assembly/jacobian.h>
#include <ifem/output/summary.h>
#include <ifem/solvers/condensed_solver.h>
#include <ifem/solvers/ida.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

/// A state on one mesh, and the solvers that move it on.
template <int dim>
class Stepper {
public:
  Stepper(CoupledSystem<dim> &system, Profile &profile);

  /// Makes `y` consistent at `time`, and begins with steps near `step_size`; with tiny ones if
  /// that is 0.
  void start(double time, double step_size);

  /// Throws a RunFailure if no step can be found, and then leaves the state as it is.
  Ida::Step step();

  /// The state at a time within the last step.
  void interpolate(double time, Vector &state, Vector &rate) const;

  /// Adds what has been done since construction.
  void add_counts(Summary::Counts &counts) const;

  /// The last accepted state.
  Vector y, y_dot;
  /// Whether the last step began with a jump of the solution.
  bool has_jumped = false;

private:
  Dae make_dae();

  CoupledSystem<dim> &system;
  Jacobian<dim> jacobian;
  CondensedSolver solver;
  Ida ida;
  double time = 0, time_of_start = 0;
};

} // namespace ifem
