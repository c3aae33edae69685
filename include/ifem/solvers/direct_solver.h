#pragma once

#include <ifem/base/parallel.h>
#include <ifem/solvers/matrix_entries.h>

#include <memory>

namespace ifem {

class Factors;

/// "MUMPS", "UMFPACK" or "KLU", as the build has it.
std::string direct_solver_name();

/// Gathers a distributed matrix for its Factors. It is analysed anew only if its sparsity has
/// changed.
class DirectSolver {
public:
  /// See with_substitution, which takes one right-hand side at a time.
  explicit DirectSolver(const Ranks &ranks, bool substitutes = false);
  ~DirectSolver();
  DirectSolver(const DirectSolver &) = delete;
  DirectSolver &operator=(const DirectSolver &) = delete;

  /// Throws a StepFailure if the matrix is singular.
  void factorize(MatrixEntries entries);

  /// On this rank's own rows, of one vector after the other.
  void solve(const double *rhs, double *x, unsigned int n_vectors = 1);

  /// About how many solves one factorisation costs.
  double factorization_cost() const { return cost; }

private:
  Ranks ranks;
  bool substitutes;
  std::unique_ptr<Factors> factors;
  /// On the root rank: all of the matrix, with indices from 1, and how many rows each rank has.
  MatrixEntries matrix;
  std::vector<int> counts, begins;
  /// Of the rows that are not left out, among this rank's.
  std::vector<unsigned int> positions;
  std::size_t n_own_rows = 0;
  std::vector<double> packed, gathered;
  double cost = 0;
  bool was_new = true;
};

} // namespace ifem
