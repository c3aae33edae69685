#pragma once

#include <ifem/solvers/direct/assembly_tree.h>
#include <ifem/solvers/direct/dense_front.h>

namespace ifem {

/// L, D and U of all fronts. A solve waits for memory, so they are kept in the order in which it
/// reads them.
template <typename Number>
class TriangularFactors {
public:
  /// Of a symmetric matrix only L is kept.
  void clear(const AssemblyTree &tree, bool is_symmetric);
  /// The next front, whose first `n_pivots` have been eliminated.
  void append(DenseFront<Number> &front, std::size_t n_pivots);

  /// For vectors of stride(), one after the other, whose last entry is zero. It spoils `rhs`.
  void solve(std::vector<Number> &rhs, std::vector<Number> &x);
  std::size_t stride() const { return n_unknowns + 1; }

private:
  /// In its list of unknowns, both the pivots and the rest are filled up to whole packs.
  struct Front {
    unsigned int n_pivots, size;
  };

  template <typename Entry>
  static void append_strips(const Front &front, const Entry &entry, std::vector<Number> &stream);
  void forward(std::vector<Number> &rhs);
  void backward(const std::vector<Number> &rhs, std::vector<Number> &x);

  std::size_t n_unknowns = 0;
  bool has_upper = false;
  std::vector<Front> fronts;
  std::vector<unsigned int> rows, columns;
  /// Strips of a few columns of L, or rows of U, from the diagonal on and pack by pack.
  std::vector<Number> lower, upper;
  /// By the pivots' rows.
  std::vector<Number> inverse_pivots;
  std::vector<Number> work;
};

} // namespace ifem
