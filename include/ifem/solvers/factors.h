#pragma once

#include <ifem/base/parallel.h>
#include <ifem/solvers/matrix_entries.h>

#include <memory>

namespace ifem {

/// The LU factors of a matrix of which the root rank holds all, with indices from 1. Every rank
/// makes each call.
class Factors {
public:
  virtual ~Factors() = default;

  /// The matrix has `own_rows.size()` rows, and must outlive the factors. If this fails, at least
  /// one rank returns the cause.
  virtual std::string factorize(MatrixEntries &matrix, bool has_new_sparsity) = 0;

  /// In place, on the root, for one right-hand side after the other.
  virtual void solve(std::vector<double> &values) = 0;

  /// On the root: about how many solves the last factorisation cost. It is never timed, so that
  /// runs can be repeated.
  virtual double cost() const = 0;
};

/// For matrices with about so many entries. The build takes this from one of mumps_factors.cc,
/// umfpack_factors.cc and klu_factors.cc.
std::unique_ptr<Factors> make_factors(const Ranks &ranks, double n_entries);

} // namespace ifem
