#include <ifem/solvers/multigrid/block_sweeps.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace ifem {

namespace {

constexpr unsigned int no_place = -1;

} // namespace

BlockSweeps::BlockSweeps(const unsigned int n_rows, const RowReader &read_row,
                         const std::vector<std::vector<unsigned int>> &lists)
    : scales(n_rows), scaled_rhs(n_rows), scaled_x(n_rows), places(n_rows, no_place) {
  std::vector<std::pair<unsigned int, double>> entries;
  for (unsigned int row = 0; row < n_rows; ++row) {
    entries.clear();
    read_row(row, entries);
    double diagonal = 0;
    for (const auto &[column, value] : entries)
      diagonal += column == row ? value : 0;
    scales[row] = 1 / std::sqrt(std::abs(diagonal));
  }

  std::vector<bool> is_in_block(n_rows);
  for (const std::vector<unsigned int> &rows : lists) {
    for (const unsigned int row : rows)
      is_in_block[row] = true;
    for (std::size_t first = 0; first < rows.size(); first += max_rows)
      add_block({&rows[first], rows.data() + std::min(first + max_rows, rows.size())}, read_row);
  }
  for (unsigned int row = 0; row < n_rows; ++row)
    if (!is_in_block[row])
      add_block({row}, read_row);
}

void BlockSweeps::add_block(std::vector<unsigned int> rows, const RowReader &read_row) {
  Block &block = blocks.emplace_back(Block{std::move(rows), {}, {}});
  const std::size_t n = block.rows.size();
  for (std::size_t i = 0; i < n; ++i)
    places[block.rows[i]] = i;
  // These are the block's own columns, and the entries in all others.
  using Column = std::array<double, max_rows>;
  std::array<Column, max_rows> own{};
  std::vector<std::tuple<std::size_t, std::size_t, double>> others;
  std::vector<std::pair<unsigned int, double>> entries;
  for (std::size_t i = 0; i < n; ++i) {
    entries.clear();
    read_row(block.rows[i], entries);
    for (const auto &[column, value] : entries) {
      if (places[column] == no_place) {
        places[column] = n + block.columns.size();
        block.columns.push_back(column);
      }
      const double scaled = scales[block.rows[i]] * value * scales[column];
      if (places[column] < n)
        own[places[column]][i] += scaled;
      else
        others.emplace_back(i, places[column] - n, scaled);
    }
  }
  for (const std::vector<unsigned int> *list : {&block.rows, &block.columns})
    for (const unsigned int column : *list)
      places[column] = no_place;

  // This is the method of Gauss and Jordan, on the columns.
  for (std::size_t k = 0; k < n; ++k) {
    const double inverse = 1 / std::exchange(own[k][k], 1);
    is_regular = is_regular && std::isfinite(inverse);
    for (double &entry : own[k])
      entry *= inverse;
    const Column pivots = own[k];
    for (std::size_t j = 0; j < n; ++j)
      if (j != k) {
        const double factor = std::exchange(own[j][k], 0);
        for (std::size_t i = 0; i < max_rows; ++i)
          own[j][i] -= factor * pivots[i];
      }
  }
  std::vector<Column> all(own.begin(), own.begin() + n);
  all.resize(n + block.columns.size());
  for (const auto &[row, column, value] : others)
    for (std::size_t i = 0; i < max_rows; ++i)
      all[n + column][i] -= value * own[row][i];

  const std::size_t height = (n + Floats::size() - 1) / Floats::size();
  block.matrix.reserve(height * all.size());
  for (const Column &column : all)
    for (std::size_t h = 0; h < height; ++h)
      block.matrix.emplace_back(&column[h * Floats::size()], std::experimental::element_aligned);
}

template <std::size_t height>
void BlockSweeps::relax(const Block &block) {
  if constexpr (height > 1)
    if (block.rows.size() <= (height - 1) * Floats::size()) {
      relax<height - 1>(block);
      return;
    }
  std::array<std::array<Floats, height>, 3> sums{};
  const Floats *column = block.matrix.data();
  const auto add_columns = [&](const std::vector<unsigned int> &list, const auto &values) {
    for (const unsigned int j : list) {
      for (std::size_t d = 0; d < sums.size(); ++d)
        for (std::size_t h = 0; h < height; ++h)
          sums[d][h] += values[j][d] * column[h];
      column += height;
    }
  };
  add_columns(block.rows, scaled_rhs);
  add_columns(block.columns, scaled_x);
  std::array<std::array<float, max_rows>, 3> results;
  for (std::size_t d = 0; d < sums.size(); ++d)
    for (std::size_t h = 0; h < height; ++h)
      sums[d][h].copy_to(&results[d][h * Floats::size()], std::experimental::element_aligned);
  for (std::size_t i = 0; i < block.rows.size(); ++i)
    scaled_x[block.rows[i]] = {results[0][i], results[1][i], results[2][i]};
}

void BlockSweeps::sweep(const double *rhs, const unsigned int n, const bool is_first, double *x,
                        const std::size_t n_wanted) {
  for (std::size_t i = 0; i < scales.size(); ++i)
    for (unsigned int d = 0; d < n; ++d)
      scaled_rhs[i][d] = static_cast<float>(scales[i] * rhs[i * n + d]);
  if (is_first)
    std::fill(scaled_x.begin(), scaled_x.end(), std::array<float, 3>());
  for (std::size_t b = 0; b < blocks.size(); ++b)
    relax(blocks[is_first ? b : blocks.size() - 1 - b]);
  for (std::size_t i = 0; i < n_wanted; ++i)
    for (unsigned int d = 0; d < n; ++d)
      x[i * n + d] = scales[i] * scaled_x[i][d];
}

} // namespace ifem
