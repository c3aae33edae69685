#pragma once

#include <ifem/solvers/multigrid/block_rows.h>

#include <memory>

namespace ifem {

/// A V-cycle of ML's smoothed aggregation, on a copy of a matrix.
class AlgebraicMultigrid {
public:
  struct Settings {
    /// The vectors that the matrix nearly annihilates, one after the other; by default a constant.
    std::vector<double> null_space = {};
    unsigned int n_null_vectors = 0;
    unsigned int sweeps = 1;
    bool is_symmetric = true;
    /// If not, the cycle is only the correction from the coarser levels.
    bool smooths_finest_level = true;
  };

  AlgebraicMultigrid(const BlockRows &matrix, Settings settings);
  ~AlgebraicMultigrid();
  AlgebraicMultigrid(const AlgebraicMultigrid &) = delete;
  AlgebraicMultigrid &operator=(const AlgebraicMultigrid &) = delete;

  /// Adds `factor` times the result to x, for `n` vectors whose entries alternate.
  void add_cycle(const double *rhs, double factor, double *x, unsigned int n);

  /// AztecOO's GMRES with those cycles, from zero, until the residual has fallen by `reduction`.
  void solve(const double *rhs, double *x, double reduction, int max_iterations);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace ifem
