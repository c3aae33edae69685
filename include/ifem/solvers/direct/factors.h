#pragma once

#include <ifem/base/parallel.h>
#include <ifem/solvers/matrix_entries.h>

#include <memory>

namespace ifem {

/// The factors of a sparse matrix whose indices count from 1.
class Factors {
public:
  virtual ~Factors() = default;

  /// The matrix has `own_rows.size()` rows. If this fails, it returns the cause.
  virtual std::string factorize(MatrixEntries &matrix, bool has_new_sparsity) = 0;

  /// Frees what only another factorisation with the same sparsity would need.
  virtual void forget_sparsity() {}

  /// In place, for one right-hand side after the other.
  virtual void solve(std::vector<double> &values) = 0;

  /// About how many solves the last factorisation cost. It is never timed, so that runs can be
  /// repeated.
  virtual double cost() const = 0;
};

/// LU on one rank. For a symmetric matrix it is LDL^T with no search for pivots, and takes one of
/// each two entries beside the diagonal. On matrices of moderate size its solves are several times
/// as fast as those of MUMPS, which multiplies each vector as if it were a matrix.
std::unique_ptr<Factors> make_multifrontal(bool is_symmetric);

/// LU on all ranks, which make each call together. Each has some of the entries, and the root has
/// the vectors. A build without MUMPS gives none.
std::unique_ptr<Factors> make_mumps(const Ranks &ranks);

} // namespace ifem
