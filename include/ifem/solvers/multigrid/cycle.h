#pragma once

#include <ifem/solvers/multigrid/band_solver.h>

namespace ifem {

/// The finest level of a V-cycle: block Gauss-Seidel forwards, a correction, and the same
/// backwards. The rows of a band are left to direct solves, before and after that.
class Cycle {
public:
  using BlockVector = BlockRows::BlockVector;
  /// Adds to x what coarser levels make of a residual.
  using Correction = std::function<void(const BlockVector &residual, BlockVector &x)>;

  /// For `n` vectors whose entries alternate. It refers to the matrix and the band; either of the
  /// last two may be empty.
  Cycle(const BlockRows &matrix, unsigned int n, unsigned int sweeps, BandSolver *band,
        Correction correction);

  /// Takes `inverse` in place of Gauss-Seidel and the correction. It sets x, from a right-hand side
  /// that is zero in the band. The matrix then needs no entries but those in the band's rows and
  /// columns.
  Cycle(const BlockRows &matrix, unsigned int n, BandSolver &band, Correction inverse);

  void apply(const BlockVector &rhs, BlockVector &x);
  /// The same, if x is already zero but for the band's solution of about this right-hand side.
  void apply_after_band(const BlockVector &rhs, BlockVector &x);

  /// Conjugate gradients with those cycles, until the residual has fallen by `reduction` in their
  /// norm. Says whether it has.
  bool solve(const BlockVector &rhs, BlockVector &x, double reduction, unsigned int max_iterations);

private:
  /// The entries of a row that a pass takes: those before the diagonal, those after it, or all.
  enum class Side { lower, upper, both };

  void sort_rows();
  void invert_diagonal();
  /// Adds to a row of x the inverse of its diagonal times `rhs` less the product of one side.
  void relax(unsigned int row, Side side, const double *rhs, BlockVector &x);
  void smooth_and_correct(const BlockVector &rhs, BlockVector &x);
  void apply_with_split_band(const BlockVector &rhs, BlockVector &x);
  void subtract_rows(const std::vector<unsigned int> &rows, BlockVector &x,
                     BlockVector &sums) const;

  const BlockRows &matrix;
  const unsigned int n, sweeps, stride;
  BandSolver *band;
  const Correction correction, inverse;
  /// The rows outside the band, and those of them that have columns in it. The last are the rows
  /// of the band that have columns outside.
  std::vector<unsigned int> outer, rim, band_rim;
  /// For each row: its diagonal's entry, and the inverse of that block, row by row.
  std::vector<std::size_t> diagonals;
  std::vector<double> inverses;
  BlockVector rest, residual, sum, band_part;
};

} // namespace ifem
