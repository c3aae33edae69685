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
    : is_in_block(n_rows), scales(n_rows), scaled_rhs(n_rows), scaled_x(n_rows),
      places(n_rows, no_place) {
  std::vector<std::pair<unsigned int, double>> entries;
  for (unsigned int row = 0; row < n_rows; ++row) {
    entries.clear();
    read_row(row, entries);
    double diagonal = 0;
    for (const auto &[column, value] : entries)
      diagonal += column == row ? value : 0;
    scales[row] = 1 / std::sqrt(std::abs(diagonal));
  }

  for (const std::vector<unsigned int> &rows : lists)
    for (std::size_t first = 0; first < rows.size(); first += max_rows)
      add_block({&rows[first], rows.data() + std::min(first + max_rows, rows.size())}, read_row);
  for (unsigned int row = 0; row < n_rows; ++row)
    if (!is_in_block[row])
      add_row(row, read_row);
}

void BlockSweeps::add_row(const unsigned int row, const RowReader &read_row) {
  std::vector<std::pair<unsigned int, double>> entries;
  read_row(row, entries);
  Row &own = single_rows.emplace_back(Row{row, {}});
  for (const auto &[column, value] : entries) {
    if (column == row)
      continue;
    if (places[column] == no_place) {
      places[column] = own.entries.size();
      own.entries.emplace_back(column, 0);
    }
    own.entries[places[column]].second += static_cast<float>(scales[row] * value * scales[column]);
  }
  for (const auto &entry : own.entries)
    places[entry.first] = no_place;
  is_regular = is_regular && std::isfinite(scales[row]);
}

void BlockSweeps::add_block(std::vector<unsigned int> rows, const RowReader &read_row) {
  Block &block = blocks.emplace_back(Block{std::move(rows), {}, 0});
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

  const std::size_t height = (n + Floats::size() - 1) / Floats::size() * Floats::size();
  const auto largest = [&](const Column &column) {
    double maximum = std::numeric_limits<float>::min();
    for (const double entry : column)
      maximum = std::max(maximum, std::abs(entry));
    return maximum;
  };
  const auto append = [&](const Column &column) {
    const double factor = largest(column) / std::numeric_limits<std::int16_t>::max();
    block.factors.push_back(static_cast<float>(factor));
    for (std::size_t i = 0; i < height; ++i)
      block.matrix.push_back(
          static_cast<std::int16_t>(is_regular ? std::nearbyint(column[i] / factor) : 0));
  };
  block.matrix.reserve(height * all.size());
  std::for_each(all.begin(), all.begin() + n, append);
  const std::vector<unsigned int> columns = std::exchange(block.columns, {});

  for (const bool is_earlier : {true, false}) {
    block.n_earlier = block.columns.size();
    for (std::size_t j = 0; j < columns.size(); ++j)
      if (is_in_block[columns[j]] == is_earlier) {
        block.columns.push_back(columns[j]);
        append(all[n + j]);
      }
  }
  block.matrix.shrink_to_fit();
  for (const unsigned int row : block.rows)
    is_in_block[row] = true;
}

void BlockSweeps::relax(const Row &row) {
  std::array<float, 3> sums = scaled_rhs[row.row];
  for (const auto &[column, value] : row.entries)
    for (std::size_t d = 0; d < sums.size(); ++d)
      sums[d] -= value * scaled_x[column][d];
  scaled_x[row.row] = sums;
}

template <std::size_t height>
void BlockSweeps::relax(const Block &block, const std::size_t n_columns) {
  if constexpr (height > 1)
    if (block.rows.size() <= (height - 1) * Floats::size()) {
      relax<height - 1>(block, n_columns);
      return;
    }
  std::array<std::array<Floats, height>, 3> sums{};
  const std::int16_t *entries = block.matrix.data();
  const float *factor = block.factors.data();
  const auto add_columns = [&](const unsigned int *list, const std::size_t n, const auto &values) {
    for (std::size_t k = 0; k < n; ++k, ++factor)
      for (std::size_t h = 0; h < height; ++h, entries += Floats::size()) {
        const Floats column = *factor * Floats(entries, std::experimental::element_aligned);
        for (std::size_t d = 0; d < sums.size(); ++d)
          sums[d][h] += values[list[k]][d] * column;
      }
  };
  add_columns(block.rows.data(), block.rows.size(), scaled_rhs);
  add_columns(block.columns.data(), n_columns, scaled_x);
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
  if (is_first) {
    std::fill(scaled_x.begin(), scaled_x.end(), std::array<float, 3>());
    for (const Block &block : blocks)
      relax(block, block.n_earlier);
    for (const Row &row : single_rows)
      relax(row);
  } else {
    for (auto row = single_rows.rbegin(); row != single_rows.rend(); ++row)
      relax(*row);
    for (auto block = blocks.rbegin(); block != blocks.rend(); ++block)
      relax(*block, block->columns.size());
  }
  for (std::size_t i = 0; i < n_wanted; ++i)
    for (unsigned int d = 0; d < n; ++d)
      x[i * n + d] = scales[i] * scaled_x[i][d];
}

} // namespace ifem
