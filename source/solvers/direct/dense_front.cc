#include <ifem/solvers/direct/dense_front.h>

#include <Epetra_BLAS.h>

#include <algorithm>
#include <cmath>

namespace ifem {

namespace {

/// So many columns are eliminated by hand, before BLAS updates the others.
constexpr std::size_t panel_width = 32;

/// A pivot must be this part of the largest entry of its column.
constexpr double pivot_threshold = 1e-3;

template <typename Number>
void subtract_multiple(Number *__restrict to, const Number factor, const Number *__restrict from,
                       const std::size_t first, const std::size_t last) {
  for (std::size_t i = first; i < last; ++i)
    to[i] -= factor * from[i];
}

} // namespace

template <typename Number>
void DenseFront<Number>::swap_columns(const std::size_t i, const std::size_t j) {
  if (i != j)
    std::swap_ranges(column(i), column(i) + size, column(j));
  std::swap(columns[i], columns[j]);
}

/// Brings the largest entry of column k among the first n rows to the diagonal, unless that will do
/// as it is.
template <typename Number>
bool DenseFront<Number>::find_pivot(const std::size_t k, const std::size_t n) {
  const Number *x = column(k);
  const auto is_smaller = [](const Number a, const Number b) { return std::abs(a) < std::abs(b); };
  const std::size_t best = std::max_element(x + k, x + n, is_smaller) - x;
  const std::size_t row = std::abs(x[k]) > 0.1 * std::abs(x[best]) ? k : best;
  const double limit = std::abs(x[row]) / pivot_threshold;
  std::size_t n_larger = 0;
  for (std::size_t i = n; i < size; ++i)
    n_larger += std::abs(x[i]) > limit ? 1 : 0;
  if (n_larger > 0 || !std::isnormal(limit))
    return false;
  std::swap(rows[k], rows[row]);
  for (std::size_t j = 0; j < size && row != k; ++j)
    std::swap(column(j)[k], column(j)[row]);
  return true;
}

template <typename Number>
void DenseFront<Number>::update(const std::size_t first, const std::size_t last,
                                const std::size_t first_row, const std::size_t first_column,
                                const std::size_t last_column) {
  const int stride = static_cast<int>(size);
  Epetra_BLAS().GEMM('N', 'N', static_cast<int>(size - first_row),
                     static_cast<int>(last_column - first_column), static_cast<int>(last - first),
                     Number(-1), column(first) + first_row, stride, column(first_column) + first,
                     stride, Number(1), column(first_column) + first_row, stride);
}

template <typename Number>
std::size_t DenseFront<Number>::eliminate(const std::size_t n) {
  std::size_t k = 0;
  // The columns from `end` to n have been tried in vain, since `k` was `tried_at`.
  for (std::size_t end = n, tried_at = 0; k < end;) {
    const std::size_t first = k, panel_end = std::min(k + panel_width, end);
    for (std::size_t last = panel_end; k < last;) {
      if (!find_pivot(k, n)) {
        swap_columns(k, --last);
        continue;
      }
      Number *pivot = column(k);
      const Number inverse = 1 / pivot[k];
      for (std::size_t i = k + 1; i < size; ++i)
        pivot[i] *= inverse;
      for (std::size_t j = k + 1; j < panel_end; ++j)
        subtract_multiple(column(j), column(j)[k], pivot, k + 1, size);
      ++k;
    }
    if (k > first && panel_end < size) {
      for (std::size_t j = panel_end; j < size; ++j)
        for (std::size_t i = first; i + 1 < k; ++i)
          subtract_multiple(column(j), column(j)[i], column(i), i + 1, k);
      update(first, k, k, panel_end, size);
    }
    for (std::size_t j = panel_end; j > k;)
      swap_columns(--j, --end);
    if (k == end && k > std::exchange(tried_at, k))
      end = n;
  }
  return k;
}

template <typename Number>
std::size_t DenseFront<Number>::eliminate_symmetric(const std::size_t n) {
  for (std::size_t first = 0; first < n; first += panel_width) {
    const std::size_t last = std::min(first + panel_width, n);
    for (std::size_t k = first; k < last; ++k) {
      Number *pivot = column(k);
      if (!std::isnormal(pivot[k]))
        return k;
      const Number inverse = 1 / pivot[k];
      for (std::size_t i = k + 1; i < size; ++i) {
        column(i)[k] = pivot[i];
        pivot[i] *= inverse;
      }
      for (std::size_t j = k + 1; j < last; ++j)
        subtract_multiple(column(j), column(j)[k], pivot, j, size);
    }
    constexpr std::size_t strip = 96;
    for (std::size_t j = last; j < size; j += strip)
      update(first, last, j, j, std::min(j + strip, size));
  }
  return n;
}

template class DenseFront<float>;
template class DenseFront<double>;

} // namespace ifem
