#pragma once

#include <ifem/base/vector.h>

#include <memory>

namespace ifem {

/// MUMPS through Amesos, for a matrix whose values change and whose sparsity does not.
class DirectSolver {
public:
  /// Analyses the matrix, and keeps a reference to it.
  explicit DirectSolver(const Matrix &matrix);
  ~DirectSolver();
  DirectSolver(const DirectSolver &) = delete;
  DirectSolver &operator=(const DirectSolver &) = delete;

  /// Throws a StepFailure if the matrix is singular.
  void factorize();

  /// On this rank's rows.
  void solve(const double *rhs, double *x);

  /// About how many solves one factorisation costs, from their counts of operations.
  double factorization_cost() const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace ifem
