#pragma once

#include <vector>

namespace ifem {

/// A dense matrix, column by column, whose first rows and columns may be eliminated.
template <typename Number>
class DenseFront {
public:
  /// Makes it zero, at the size of `rows`.
  void clear() {
    size = rows.size();
    // Else it would be held twice as it grows.
    if (size * size > values.capacity())
      values = std::vector<Number>();
    values.assign(size * size, 0);
  }

  Number *column(const std::size_t j) { return &values[j * size]; }

  /// Leaves L and U in place of the pivots, and the Schur complement in the rest. Pivots that would
  /// be too small among the first `n` are left for a later front. Gives how many were taken.
  std::size_t eliminate(std::size_t n);

  /// The same from the lower triangle, with no search for pivots. It ends at one that is zero.
  std::size_t eliminate_symmetric(std::size_t n);

  /// The unknowns, which change their places with the pivots.
  std::vector<unsigned int> rows, columns;
  std::size_t size = 0;

private:
  bool find_pivot(std::size_t k, std::size_t n);
  void swap_columns(std::size_t i, std::size_t j);
  /// Subtracts the part of the pivots from `first` to before `last` from some columns, below a row.
  void update(std::size_t first, std::size_t last, std::size_t first_row, std::size_t first_column,
              std::size_t last_column);

  std::vector<Number> values;
};

} // namespace ifem
