#pragma once

#include <ifem/solvers/gmres.h>
#include <ifem/solvers/sparse_preconditioner.h>
#include <ifem/system/coupled_system.h>

namespace ifem {

/// This class solves the rows of the Jacobian that belong to the fields on the nodes. The flow does
/// not depend on those fields, so the Jacobian is block triangular, and they are solved for once
/// the update of the flow is known. All vectors have the layout of the whole state.
template <int dim>
class NodalFieldSolver {
public:
  NodalFieldSolver(CoupledSystem<dim> &system, Profile &profile);
  ~NodalFieldSolver();
  NodalFieldSolver(const NodalFieldSolver &) = delete;
  NodalFieldSolver &operator=(const NodalFieldSolver &) = delete;

  /// Returns a copy of a vector with zero in those rows.
  Vector without_nodal_rows(const Vector &x) const;

  /// Sets those rows of `result` to the product of the Jacobian with x, and leaves the others.
  void apply(double alpha, const Vector &x, Vector &result);

  /// Takes x with the solution of all other rows, and fills in the rest to `accuracy` times the
  /// allowed error. Throws a StepFailure if it cannot.
  void solve(double alpha, const Vector &rhs, double accuracy, Vector &x);

  /// Returns whether the solution for those rows of a residual would be below `accuracy` times the
  /// allowed error, with the alpha of the last solve.
  bool is_negligible(const Vector &residual, double accuracy) const;

  /// If it is set, all ranks call it in each iteration. It may throw to abandon the solve.
  std::function<void()> watchdog;

private:
  void multiply(const Vector &x, Vector &result);
  void set_scales();
  MatrixEntries assemble() const;
  bool iterate(const Vector &rhs, double tolerance, Vector &x);

  CoupledSystem<dim> &system;
  const StateLayout &layout;
  Profile &profile;
  double alpha = 0;

  /// The first has only the rows of the fields on the nodes. The other two have all rows.
  std::unique_ptr<Vector> scales, whole_x, whole_result;
  LocalVector direction, sums;
  Gmres gmres;

  std::optional<SparsePreconditioner> preconditioner;
  SparsePreconditioner::Kind kind = SparsePreconditioner::incomplete_factors;
  /// These are the values of alpha for which the preconditioner was made, and at which the last
  /// weaker kind failed.
  double renewed_alpha = 0, failed_alpha = 0;
  /// These are the fewest iterations since the renewal, and the sum of all beyond them.
  unsigned int fewest_iterations = 0, extra_iterations = 0;
};

} // namespace ifem
