#pragma once

#include <ifem/base/vector.h>

namespace ifem {

/// A square matrix as a list. Any rank may hold any entry, and entries in one place add up.
struct MatrixEntries {
  void add(const unsigned long row, const unsigned long column, const double value) {
    rows.push_back(static_cast<int>(row));
    columns.push_back(static_cast<int>(column));
    values.push_back(value);
  }

  /// Adds this rank's rows of a matrix, and makes them its own rows.
  void add(const Matrix &matrix);

  /// Adds the entries of one of those.
  void add_row(const Matrix &matrix, unsigned int local_row);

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
