#pragma once

#include <ifem/solvers/direct/factors.h>
#include <ifem/solvers/multigrid/block_rows.h>

#include <optional>

namespace ifem {

/// Solves with some rows of a matrix and their columns. Each rank factors its own such rows with
/// those next to them, which is the restricted additive Schwarz method.
class BandSolver {
public:
  /// The matrix is the sum of the `parts`. Throws a StepFailure if it is singular.
  BandSolver(const std::vector<const BlockRows *> &parts, const std::vector<unsigned int> &rows,
             bool is_symmetric);

  /// Sets those rows of x, for `n` vectors whose entries alternate.
  void solve(const double *rhs, double *x, unsigned int n);

  /// Among this rank's.
  const std::vector<unsigned int> rows;

private:
  const unsigned int width;
  /// Numbers the band's rows alone.
  std::optional<Halo> halo;
  std::unique_ptr<Factors> factors;
  std::vector<double> packed, values;
};

} // namespace ifem
