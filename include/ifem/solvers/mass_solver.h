#pragma once

#include <ifem/discretization/dependent_dof.h>

#include <memory>

namespace dealii {
template <typename>
class SparseMatrix;
}

namespace ifem {

/// Solves with a constant scalar matrix, factored once, on one rank and for several components.
class MassSolver {
public:
  /// The `dependents` are condensed into their masters. Their rows, and the `held` ones, become
  /// those of the identity.
  MassSolver(const dealii::SparseMatrix<double> &matrix,
             const std::vector<DependentDof> &dependents, const std::vector<unsigned int> &held,
             int n_components);
  ~MassSolver();
  MassSolver(const MassSolver &) = delete;
  MassSolver &operator=(const MassSolver &) = delete;

  /// In place, with the components of a row side by side.
  void solve(double *values);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace ifem
