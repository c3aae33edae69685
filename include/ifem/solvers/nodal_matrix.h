#pragma once

#include <algorithm>
#include <array>
#include <vector>

namespace ifem {

/// A sparse scalar matrix on the nodes of a mesh, which acts on each component of a field.
class NodalMatrix {
public:
  NodalMatrix() = default;

  /// Zero, with an entry for any two nodes of a cell.
  template <std::size_t n>
  NodalMatrix(const unsigned int n_nodes, const std::vector<std::array<unsigned int, n>> &cells) {
    std::vector<std::vector<unsigned int>> cells_of(n_nodes);
    for (unsigned int c = 0; c < cells.size(); ++c)
      for (const unsigned int node : cells[c])
        cells_of[node].push_back(c);
    std::vector<unsigned int> row;
    for (const std::vector<unsigned int> &own : cells_of) {
      row.clear();
      for (const unsigned int c : own)
        row.insert(row.end(), cells[c].begin(), cells[c].end());
      std::sort(row.begin(), row.end());
      columns.insert(columns.end(), row.begin(), std::unique(row.begin(), row.end()));
      if (!own.empty())
        rows.push_back(size());
      begins.push_back(columns.size());
    }
    columns.shrink_to_fit();
    values.resize(columns.size());
  }

  unsigned int size() const { return begins.size() - 1; }
  double &operator()(const unsigned int i, const unsigned int j) { return values[find(i, j)]; }
  double operator()(const unsigned int i, const unsigned int j) const { return values[find(i, j)]; }

  /// Calls `visit(row, column, value)`.
  template <typename Visit>
  void for_each_entry(const Visit &visit) const {
    for (unsigned int i = 0; i < size(); ++i)
      for (std::size_t k = begins[i]; k < begins[i + 1]; ++k)
        visit(i, columns[k], values[k]);
  }

  /// Calls `visit(row, columns, values)`.
  template <typename Visit>
  void for_each_row(const Visit &visit) const {
    for (const unsigned int i : rows)
      visit(i, &columns[begins[i]],
            std::vector<double>(values.data() + begins[i], values.data() + begins[i + 1]));
  }

  /// y += factor A x, for fields with `dim` components.
  template <int dim>
  void add_product(const double factor, const double *x, double *y) const {
    for (const unsigned int i : rows) {
      std::array<double, dim> sums{};
      for (std::size_t k = begins[i]; k < begins[i + 1]; ++k)
        for (int d = 0; d < dim; ++d)
          sums[d] += values[k] * x[dim * columns[k] + d];
      for (int d = 0; d < dim; ++d)
        y[dim * i + d] += factor * sums[d];
    }
  }

private:
  std::size_t find(const unsigned int i, const unsigned int j) const {
    return std::lower_bound(columns.data() + begins[i], columns.data() + begins[i + 1], j) -
           columns.data();
  }

  std::vector<std::size_t> begins = {0};
  /// The first are those that have entries.
  std::vector<unsigned int> rows, columns;
  std::vector<double> values;
};

} // namespace ifem
