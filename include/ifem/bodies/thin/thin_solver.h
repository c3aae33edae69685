#pragma once

#include <ifem/bodies/thin/thin_cells.h>
#include <ifem/bodies/thin/thin_rows.h>
#include <ifem/solvers/direct/direct_solver.h>
#include <ifem/solvers/direct/factors.h>

namespace ifem {

/// A ThinSolver nearly solves with what is left of a thin body's block of the Jacobian once the
/// fluid is eliminated. A uniform mobility m stands for the fluid: a force lambda gives it the
/// velocity -m lambda. So however stiff the body is, the error is that of m, which is bounded. The
/// velocity is eliminated exactly. For a large body all ranks make each call together.
template <int dim>
class ThinSolver {
public:
  ThinSolver(const Configuration<dim> &state, const ThinCells<dim> &cells);

  /// Returns this rank's part of the block at the present state. `direction` and `output` are
  /// zero, and are left so.
  MatrixEntries assemble(double new_alpha, LocalVector &direction, LocalVector &output);

  /// Throws a StepFailure if that block is singular.
  void factorize(MatrixEntries entries);

  void solve(const LocalVector &rhs, LocalVector &solution);

  /// These two come before and after a solve with other factors. The first appends the right-hand
  /// side for the block's own rows. The second takes their solution, and returns where that ends.
  void append_rhs(const LocalVector &rhs, std::vector<double> &packed) const;
  const double *take_solution(const double *packed, const LocalVector &rhs,
                              LocalVector &solution) const;

private:
  void add_entry(unsigned int row, unsigned int column, double value, MatrixEntries &entries) const;
  void add_fluid(unsigned int cell, MatrixEntries &entries) const;
  void add_friction(unsigned int cell, MatrixEntries &entries) const;

  const Configuration<dim> &state;
  const ThinCells<dim> &cells;
  const ThinBody<dim> &body;
  const ThinIndices &indices;
  const ThinRows rows;
  double alpha = 0;

  /// These are the indices of the locally owned unknowns but the velocities, and their values.
  std::vector<unsigned int> own;
  std::vector<double> values;
  /// A small body has the first, and a large one the second.
  std::unique_ptr<Factors> factors;
  std::optional<DirectSolver> shared_factors;
};

} // namespace ifem
