#pragma once

#include <ifem/solvers/matrix_entries.h>

namespace ifem {

/// The order in which the multifrontal method eliminates the unknowns of a matrix, whose sparsity
/// it takes to be symmetric. Unknowns are numbered in that order.
struct AssemblyTree {
  struct Entry {
    unsigned int row, column;
    /// Its place in the MatrixEntries.
    unsigned int index;
  };

  /// A dense matrix on some consecutive pivots, and on the later unknowns that they are coupled to.
  struct Front {
    unsigned int first, n_pivots;
    /// Those later unknowns, ascending.
    std::vector<unsigned int> boundary;
    /// The earlier fronts whose Schur complements are added to it.
    std::vector<unsigned int> children;
    /// Where its `entries` end.
    std::size_t end_of_entries = 0;
  };

  AssemblyTree() = default;
  /// By approximate minimum degree. The matrix has indices from 1.
  explicit AssemblyTree(const MatrixEntries &matrix);

  /// The number of each of the matrix's rows.
  std::vector<unsigned int> numbers;
  std::vector<Front> fronts;
  std::vector<Entry> entries;
};

} // namespace ifem
