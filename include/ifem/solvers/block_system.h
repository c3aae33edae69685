#pragma once

#include <ifem/base/vector.h>
#include <ifem/solvers/matrix_entries.h>

#include <optional>

namespace ifem {

struct SaddlePoint;

/// A matrix whose left and right null vector is `constant` is made regular by adding
/// coefficient * integrals integrals^T. Both vectors hold this rank's rows.
struct MeanConstraint {
  /// Returns this rank's part of the product of x with one of the two vectors.
  double dot(const std::vector<double> &own, const double *x) const {
    double sum = 0;
    for_each_row([&](const std::size_t i) { sum += own[i] * x[i]; });
    return sum;
  }
  /// Adds a multiple of one of them to x.
  void add(const double factor, const std::vector<double> &own, double *x) const {
    for_each_row([&](const std::size_t i) { x[i] += factor * own[i]; });
  }
  template <typename Visit>
  void for_each_row(const Visit &visit) const {
    for (std::size_t k = 0; k < (support ? support->size() : constant.size()); ++k)
      visit(support ? (*support)[k] : k);
  }

  std::vector<double> constant, integrals;
  /// integrals . constant, over all ranks.
  double volume = 0;
  double coefficient = 0;
  /// If it is given, both vectors are zero in all other rows.
  std::optional<std::vector<unsigned int>> support = {};
};

/// A linear system in two blocks. On each rank the rows of the large, fluid block come first; the
/// solid rows are cheap to solve for and are condensed out.
class BlockSystem {
public:
  virtual ~BlockSystem() = default;

  virtual unsigned int n_fluid_rows() const = 0;

  /// If so, some solid rows cannot be condensed out. Multigrid then needs the Cuts, or a subdomain.
  virtual bool has_cuts() const { return false; }
  /// Returns whether walls cut the fluid's cells, which makes multigrid dear to renew.
  virtual bool has_walls() const { return false; }
  /// Returns whether some solid rows can be condensed out.
  virtual bool has_condensed_rows() const = 0;

  virtual void apply(const Vector &x, Vector &result) = 0;
  /// Returns that product to about three digits, and may be much cheaper.
  virtual void apply_roughly(const Vector &x, Vector &result) { apply(x, result); }
  enum class Block { fluid, solid };

  /// Nearly the product with the off-diagonal block in the rows of `rows`, in which x is zero. The
  /// other rows of the result have no meaning.
  virtual void apply_coupling(Block rows, const Vector &x, Vector &result) = 0;
  /// Nearly inverts the block of the condensed rows, and adds the result to x.
  virtual void solve_solid_block(const Vector &rhs, Vector &x) = 0;

  /// Returns the condensed rows whose unknowns push on the fluid's boundary as a pressure does. The
  /// list is as long on all ranks, and has each row where this rank owns it.
  virtual std::vector<std::optional<unsigned int>> pushing_rows() const { return {}; }

  /// An approximate Schur complement on the fluid block. Its sparsity seldom changes. Where there
  /// is a mean constraint, one of its rows is pinned instead.
  virtual MatrixEntries assemble_fluid_block() = 0;
  /// The same for multigrid, and always the same object. Nothing is pinned. Unless this
  /// `is_thorough`, it may leave out an expensive block of the bodies.
  virtual SaddlePoint &assemble_saddle_point(bool with_cuts, bool is_thorough) = 0;

  /// The whole matrix, or nearly, with the same row pinned. Its sparsity may change.
  virtual MatrixEntries assemble_whole() = 0;

  /// The same on the solid rows and the fluid rows near them, with all others left out.
  virtual MatrixEntries assemble_subdomain() = 0;

  virtual const std::optional<MeanConstraint> &mean_constraint() const = 0;

  /// Returns this rank's rows whose sum an iterative solver must meet to round-off, if the system
  /// has such a balance.
  virtual const std::vector<unsigned int> *balanced_rows() const { return nullptr; }

  /// Factors for the rows that turn a residual into an estimate of the error, in units of the
  /// allowed error and in the Euclidean norm.
  virtual void row_scales(bool for_multigrid, Vector &scales) const = 0;
  /// The factor, at most 1, by which that may underestimate a smooth error.
  virtual double smooth_error_factor() const = 0;
  /// Returns the size of an error of the solution x in the multipliers, in allowed errors. The
  /// scales do not see that: in a short step, a slight error in the velocity takes a large force.
  virtual double multiplier_error(const Vector & /*error*/, const Vector & /*x*/) const {
    return 0;
  }
};

} // namespace ifem
