#pragma once

#include <ifem/base/linear_constraint.h>
#include <ifem/solvers/direct/factors.h>
#include <ifem/solvers/nodal_matrix.h>

namespace ifem {

/// Solves with a constant, positive definite NodalMatrix, on one rank and for several components.
class MassSolver {
public:
  /// The `constrained` are condensed into their masters. Their rows, and the `dirichlet` ones,
  /// become those of the identity.
  MassSolver(const NodalMatrix &matrix, const std::vector<LinearConstraint> &constrained,
             const std::vector<unsigned int> &dirichlet, int n_components);

  /// In place, for the `n_components` values that each row has side by side.
  void solve(double *values);

private:
  const int n_components;
  const std::unique_ptr<Factors> factors;
  /// The entries in the Dirichlet columns, which the factors lack so as to be symmetric.
  MatrixEntries known;
  std::vector<double> packed;
};

} // namespace ifem
