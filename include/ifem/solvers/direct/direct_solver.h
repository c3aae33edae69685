#pragma once

#include <ifem/base/parallel.h>
#include <ifem/solvers/matrix_entries.h>

#include <cmath>
#include <memory>

namespace ifem {

class Factors;

/// Returns about how many bytes a matrix and its factors need for each of n unknowns. They grow as
/// n log n in 2D, and as n^(4/3) in 3D.
template <int dim>
double factor_bytes(const double n) {
  return dim == 2 ? 190 * std::log2(n + 1) : 8 * 1024 + 330 * std::cbrt(n);
}

/// Solves with the Factors of a distributed matrix: on the root if that is small, and else by
/// MUMPS. It is analysed anew only if its sparsity has changed.
class DirectSolver {
public:
  explicit DirectSolver(const Ranks &ranks);
  ~DirectSolver();
  DirectSolver(const DirectSolver &) = delete;
  DirectSolver &operator=(const DirectSolver &) = delete;

  /// Throws a StepFailure if the matrix is singular.
  void factorize(MatrixEntries entries);

  /// On this rank's own rows.
  void solve(const double *rhs, double *x);

  /// Whether all ranks share the factors.
  bool is_distributed() const { return !is_gathered; }

  /// About how many solves one factorisation costs.
  double factorization_cost() const { return cost; }

private:
  Ranks ranks;

  std::unique_ptr<Factors> factors;
  bool is_gathered = true;
  /// The last one that the factors got, and how many rows each rank has.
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
