#include <ifem/solvers/direct/triangular_factors.h>
#include <ifem/solvers/pack.h>

namespace ifem {

namespace {

constexpr std::size_t in_pack = Pack::size();

std::size_t whole_packs(const std::size_t n) {
  return (n + in_pack - 1) / in_pack * in_pack;
}

/// Calls `visit` with the width of a strip as a type.
template <typename Visit>
[[gnu::always_inline]] inline void with_width(const std::size_t n_left, const Visit &visit) {
  if (n_left >= 4)
    visit(std::integral_constant<std::size_t, 4>());
  else if (n_left == 3)
    visit(std::integral_constant<std::size_t, 3>());
  else if (n_left == 2)
    visit(std::integral_constant<std::size_t, 2>());
  else
    visit(std::integral_constant<std::size_t, 1>());
}

/// On the `n` entries of y from the strip's first pivot on.
template <std::size_t width, typename Number>
void forward_strip(const Number *strip, const std::size_t n, Number *y) {
  std::array<PackOf<Number>, width> factors;
  std::array<Number, width> own;
  for (std::size_t j = 0; j < width; ++j) {
    own[j] = y[j];
    for (std::size_t k = 0; k < j; ++k)
      own[j] -= strip[k * in_pack + j] * own[k];
    factors[j] = y[j] = own[j];
  }
  for (std::size_t i = in_pack; i < n; i += in_pack) {
    auto sum = load_pack<Number>(y + i);
    for (std::size_t j = 0; j < width; ++j)
      sum -= factors[j] * load_pack<Number>(strip + i * width + j * in_pack);
    store_pack(sum, y + i);
  }
}

template <std::size_t width, typename Number>
void backward_strip(const Number *strip, const std::size_t n, Number *y) {
  std::array<PackOf<Number>, width> sums{};
  for (std::size_t i = n - in_pack; i > 0; i -= in_pack) {
    const auto known = load_pack<Number>(y + i);
    for (std::size_t j = 0; j < width; ++j)
      sums[j] += known * load_pack<Number>(strip + i * width + j * in_pack);
  }
  std::array<Number, in_pack> own{};
  for (std::size_t j = width; j-- > 0;) {
    own[j] = y[j] - reduce(sums[j]);
    for (std::size_t k = width - 1; k > j; --k)
      own[j] -= strip[j * in_pack + k] * own[k];
  }
  store_pack(PackOf<Number>([&](const auto j) { return own[j]; }), y);
}

} // namespace

template <typename Number>
void TriangularFactors<Number>::clear(const AssemblyTree &tree, const bool is_symmetric) {
  n_unknowns = tree.numbers.size();
  has_upper = !is_symmetric;
  inverse_pivots.assign(stride(), 0);
  fronts.clear();
  rows.clear();
  columns.clear();
  lower.clear();
  upper.clear();
  // To grow, a stream is held twice. An eighth more is for the pivots that are put off.
  std::size_t size = 0;
  for (const AssemblyTree::Front &front : tree.fronts)
    size += front.n_pivots * (front.n_pivots / 2 + front.boundary.size() + 2 * in_pack);
  lower.reserve(size + size / 8);
  upper.reserve(has_upper ? lower.capacity() : 0);
}

/// `entry(i, k)` is that of the pivot k and a later unknown i, as the DenseFront counts them.
template <typename Number>
template <typename Entry>
void TriangularFactors<Number>::append_strips(const Front &front, const Entry &entry,
                                              std::vector<Number> &stream) {
  const std::size_t n = front.n_pivots, gap = whole_packs(n) - n,
                    size = whole_packs(front.size + gap);
  for (std::size_t first = 0; first < n; first += in_pack) {
    const std::size_t width = std::min(in_pack, n - first), begin = stream.size();
    stream.resize(begin + width * (size - first));
    for (std::size_t j = 0; j < width; ++j)
      for (std::size_t i = first + j + 1; i < front.size; ++i) {
        const std::size_t place = (i < n ? i : i + gap) - first;
        stream[begin + (place / in_pack * width + j) * in_pack + place % in_pack] =
            entry(i, first + j);
      }
  }
}

template <typename Number>
void TriangularFactors<Number>::append(DenseFront<Number> &dense, const std::size_t n_pivots) {
  if (n_pivots == 0)
    return;
  const Front front{static_cast<unsigned int>(n_pivots), static_cast<unsigned int>(dense.size)};
  for (std::size_t k = 0; k < n_pivots; ++k)
    inverse_pivots[dense.rows[k]] = 1 / dense.column(k)[k];
  append_strips(
      front, [&](const std::size_t i, const std::size_t k) { return dense.column(k)[i]; }, lower);
  if (has_upper)
    append_strips(
        front,
        [&](const std::size_t j, const std::size_t k) {
          return dense.column(j)[k] * inverse_pivots[dense.rows[k]];
        },
        upper);

  const std::size_t before = rows.size();
  const auto list = [&](const std::vector<unsigned int> &from, std::vector<unsigned int> &to) {
    to.insert(to.end(), from.data(), from.data() + n_pivots);
    to.resize(whole_packs(to.size()), n_unknowns);
    to.insert(to.end(), from.data() + n_pivots, from.data() + from.size());
    to.resize(whole_packs(to.size()), n_unknowns);
  };
  list(dense.rows, rows);
  list(dense.columns, columns);
  fronts.push_back({front.n_pivots, static_cast<unsigned int>(rows.size() - before)});
}

template <typename Number>
void TriangularFactors<Number>::forward(std::vector<Number> &rhs) {
  const std::size_t n_vectors = rhs.size() / stride();
  const unsigned int *row = rows.data();
  const Number *strip = lower.data();
  for (const Front &front : fronts) {
    const std::size_t size = front.size;
    for (std::size_t v = 0; v < n_vectors; ++v)
      for (std::size_t i = 0; i < size; i += in_pack)
        store_pack(PackOf<Number>([&](const auto j) { return rhs[v * stride() + row[i + j]]; }),
                   &work[v * size + i]);
    for (std::size_t k = 0; k < front.n_pivots; k += in_pack)
      with_width(front.n_pivots - k, [&](const auto width) {
        for (std::size_t v = 0; v < n_vectors; ++v)
          forward_strip<width>(strip, size - k, &work[v * size + k]);
        strip += width * (size - k);
      });
    for (std::size_t v = 0; v < n_vectors; ++v)
      for (std::size_t i = 0; i < size; ++i)
        rhs[v * stride() + row[i]] = work[v * size + i];
    row += size;
  }
}

template <typename Number>
void TriangularFactors<Number>::backward(const std::vector<Number> &rhs, std::vector<Number> &x) {
  const std::size_t n_vectors = rhs.size() / stride();
  const unsigned int *row = rows.data() + rows.size(), *column = columns.data() + columns.size();
  const Number *strip = (has_upper ? upper : lower).data() + lower.size();
  for (auto front = fronts.rbegin(); front != fronts.rend(); ++front) {
    const std::size_t size = front->size, n = front->n_pivots;
    row -= size;
    column -= size;
    for (std::size_t v = 0; v < n_vectors; ++v) {
      for (std::size_t i = 0; i < n; ++i)
        work[v * size + i] = rhs[v * stride() + row[i]] * inverse_pivots[row[i]];
      for (std::size_t i = whole_packs(n); i < size; i += in_pack)
        store_pack(PackOf<Number>([&](const auto j) { return x[v * stride() + column[i + j]]; }),
                   &work[v * size + i]);
    }
    for (std::size_t k = whole_packs(n); k > 0;) {
      k -= in_pack;
      with_width(n - k, [&](const auto width) {
        strip -= width * (size - k);
        for (std::size_t v = 0; v < n_vectors; ++v)
          backward_strip<width>(strip, size - k, &work[v * size + k]);
      });
    }
    for (std::size_t v = 0; v < n_vectors; ++v)
      for (std::size_t i = 0; i < n; ++i)
        x[v * stride() + column[i]] = work[v * size + i];
  }
}

template <typename Number>
void TriangularFactors<Number>::solve(std::vector<Number> &rhs, std::vector<Number> &x) {
  work.resize(rhs.size() / stride() * (n_unknowns + 2 * in_pack));
  x.assign(rhs.size(), 0);
  forward(rhs);
  backward(rhs, x);
}

template class TriangularFactors<float>;
template class TriangularFactors<double>;

} // namespace ifem
