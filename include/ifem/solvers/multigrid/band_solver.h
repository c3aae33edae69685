#pragma once

#include <ifem/solvers/direct/factors.h>
#include <ifem/solvers/multigrid/block_rows.h>
#include <ifem/solvers/multigrid/block_sweeps.h>

#include <optional>

namespace ifem {

/// Solves with some rows of a matrix and their columns. Each rank takes its own such rows with
/// those next to them, which is the restricted additive Schwarz method.
class BandSolver {
public:
  /// Each block has the numbers of some rows.
  using Blocks = std::vector<std::vector<unsigned int>>;

  /// The matrix is the sum of the `parts`, and is factored. If there are `blocks`, BlockSweeps take
  /// the place of the factors; its entries must then be single numbers. Throws a StepFailure if it
  /// is singular.
  BandSolver(const std::vector<const BlockRows *> &parts, const std::vector<unsigned int> &rows,
             bool is_symmetric, const std::optional<Blocks> &blocks = std::nullopt);

  /// Sets those rows of x, for `n` vectors whose entries alternate. A solve that is not the first
  /// of a cycle has nearly the right-hand side of the one before.
  void solve(const double *rhs, double *x, unsigned int n, bool is_first = true);

  /// Among this rank's.
  const std::vector<unsigned int> rows;
  /// This says whether the band is split among ranks and has the entries of one matrix alone. A
  /// cycle on that matrix can then make up for what the split leaves.
  const bool leaves_known_residual;

private:
  class LocalRows;

  void factorize(const LocalRows &local, bool is_symmetric);
  void make_sweeps(const LocalRows &local, const Blocks &blocks);

  const unsigned int width;
  /// Numbers the band's rows alone.
  std::optional<Halo> halo;
  std::unique_ptr<Factors> factors;
  std::optional<BlockSweeps> sweeps;
  std::vector<double> packed, values;
};

} // namespace ifem
