#pragma once

#include <ifem/base/parallel.h>
#include <ifem/base/vector.h>
#include <ifem/solvers/matrix_entries.h>

#include <memory>

namespace ifem {

/// A SparsePreconditioner approximately inverts the matrix of a scalar equation, such as that of
/// advection and diffusion, by one of the libraries' methods.
class SparsePreconditioner {
public:
  /// The kinds are ordered from the cheapest to the strongest.
  enum Kind { incomplete_factors, algebraic_multigrid, factors };

  /// The rows of the matrix have the global indices of `model`. All ranks call this together.
  SparsePreconditioner(Kind kind, MatrixEntries entries, const Vector &model, const Ranks &ranks);
  ~SparsePreconditioner();
  SparsePreconditioner(const SparsePreconditioner &) = delete;
  SparsePreconditioner &operator=(const SparsePreconditioner &) = delete;

  void apply(const Vector &rhs, Vector &x) const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace ifem
