#pragma once

#include <vector>

namespace ifem {

/// A square matrix as a list. Any rank may hold any entry, and entries in one place add up.
struct MatrixEntries {
  void add(const unsigned long row, const unsigned long column, const double value) {
    rows.push_back(static_cast<int>(row));
    columns.push_back(static_cast<int>(column));
    values.push_back(value);
  }

  void reserve(const std::size_t n) {
    rows.reserve(n);
    columns.reserve(n);
    values.reserve(n);
  }

  /// Leaves one entry in each place, which is their sum.
  void merge();

  std::vector<int> rows, columns;
  std::vector<double> values;
  /// The index of each of this rank's entries of a vector. A row and its column are left out of the
  /// system if this is `left_out`, and the solution is zero there.
  static constexpr int left_out = -1;
  std::vector<int> own_rows;
};

} // namespace ifem
