#include <ifem/solvers/multigrid/cycle.h>

#include <numeric>

namespace ifem {

namespace {

/// By Gauss and Jordan, in place. The blocks are positive definite.
void invert_block(double *A, const unsigned int m) {
  for (unsigned int k = 0; k < m; ++k) {
    const double pivot = std::exchange(A[k * m + k], 1), inverse = pivot != 0 ? 1 / pivot : 0;
    for (unsigned int j = 0; j < m; ++j)
      A[k * m + j] *= inverse;
    for (unsigned int i = 0; i < m; ++i)
      if (i != k) {
        const double factor = std::exchange(A[i * m + k], 0);
        for (unsigned int j = 0; j < m; ++j)
          A[i * m + j] -= factor * A[k * m + j];
      }
  }
}

} // namespace

Cycle::Cycle(const BlockRows &matrix, const unsigned int n, const unsigned int sweeps,
             BandSolver *band, Correction correction)
    : matrix(matrix), n(n), sweeps(sweeps), stride(matrix.width * n), band(band),
      correction(std::move(correction)), sum(stride) {
  sort_rows();
  invert_diagonal();
}

Cycle::Cycle(const BlockRows &matrix, const unsigned int n, BandSolver &band, Correction inverse)
    : matrix(matrix), n(n), sweeps(0), stride(matrix.width * n), band(&band),
      inverse(std::move(inverse)) {
  sort_rows();
}

void Cycle::sort_rows() {
  std::vector<double> is_in_band(matrix.halo.size());
  if (band != nullptr) {
    for (const unsigned int row : band->rows)
      is_in_band[row] = 1;
    matrix.halo.fetch(is_in_band.data(), 1);
  }
  for (unsigned int row = 0; row < matrix.n_rows(); ++row) {
    const unsigned int *first = matrix.columns.data() + matrix.begins[row],
                       *last = matrix.columns.data() + matrix.begins[row + 1];
    diagonals.push_back(std::lower_bound(first, last, row) - matrix.columns.data());
    if (is_in_band[row] != 0) {
      if (std::any_of(first, last, [&](const unsigned int j) { return is_in_band[j] == 0; }))
        band_rim.push_back(row);
      continue;
    }
    outer.push_back(row);
    if (band != nullptr &&
        std::any_of(first, last, [&](const unsigned int j) { return is_in_band[j] != 0; }))
      rim.push_back(row);
  }
}

void Cycle::invert_diagonal() {
  const unsigned int m = matrix.width;
  inverses.resize(matrix.n_rows() * m * m);
  for (const unsigned int row : outer) {
    double *block = &inverses[row * m * m];
    for (unsigned int k = 0; k < m * m; ++k)
      block[k] = matrix.block(diagonals[row])[k % m * m + k / m];
    invert_block(block, m);
  }
}

[[gnu::always_inline]] inline void Cycle::relax(const unsigned int row, const Side side,
                                                const double *rhs, BlockVector &x) {
  double *r = sum.data(), *own = &x[row * stride];
  for (unsigned int i = 0; i < stride; ++i)
    r[i] = rhs != nullptr ? rhs[row * stride + i] : 0;
  matrix.subtract(side == Side::upper ? diagonals[row] + 1 : matrix.begins[row],
                  side == Side::lower ? diagonals[row] : matrix.begins[row + 1], x.data(), n, r);
  if (const unsigned int m = matrix.width; m == 1)
    for (unsigned int d = 0; d < n; ++d)
      own[d] += inverses[row] * r[d];
  else
    for (unsigned int a = 0; a < m; ++a)
      own[a] += std::inner_product(r, r + m, &inverses[(row * m + a) * m], 0.);
}

void Cycle::subtract_rows(const std::vector<unsigned int> &rows, BlockVector &x,
                          BlockVector &sums) const {
  matrix.fetch(x, n);
  for (const unsigned int row : rows)
    matrix.subtract(matrix.begins[row], matrix.begins[row + 1], x.data(), n, &sums[row * stride]);
}

/// From x = 0. After a pass forwards, only the entries beyond the diagonal leave a residual.
void Cycle::smooth_and_correct(const BlockVector &rhs, BlockVector &x) {
  const auto backwards = [&](const Side side, const double *values) {
    matrix.fetch(x, n);
    for (auto row = outer.rbegin(); row != outer.rend(); ++row)
      relax(*row, side, values, x);
  };
  for (const unsigned int row : outer)
    relax(row, Side::lower, rhs.data(), x);
  if (!correction && sweeps == 1) {
    backwards(Side::upper, nullptr);
    return;
  }

  for (unsigned int sweep = 1; sweep < sweeps; ++sweep) {
    matrix.fetch(x, n);
    for (const unsigned int row : outer)
      relax(row, Side::both, rhs.data(), x);
  }
  if (correction) {
    matrix.fetch(x, n);
    residual.assign(x.size(), 0);
    for (const unsigned int row : outer) {
      if (sweeps > 1)
        std::copy_n(&rhs[row * stride], stride, &residual[row * stride]);
      matrix.subtract(sweeps > 1 ? matrix.begins[row] : diagonals[row] + 1, matrix.begins[row + 1],
                      x.data(), n, &residual[row * stride]);
    }
    if (band != nullptr) {
      for (const unsigned int row : band->rows)
        std::copy_n(&rhs[row * stride], stride, &residual[row * stride]);
      subtract_rows(band->rows, x, residual);
    }
    correction(residual, x);
  }
  for (unsigned int sweep = 0; sweep < sweeps; ++sweep)
    backwards(Side::both, rhs.data());
}

void Cycle::apply(const BlockVector &rhs, BlockVector &x) {
  x.clear();
  matrix.make_room(x, n);
  if (band == nullptr) {
    smooth_and_correct(rhs, x);
    return;
  }
  if (band->leaves_known_residual) {
    apply_with_split_band(rhs, x);
    return;
  }
  band->solve(rhs.data(), x.data(), n);
  apply_after_band(rhs, x);
}

/// Each rank's solve takes the band to be zero a little beyond its own rows, which is far from true
/// of a smooth field. So the coarse levels get the band's residual too, and the second solve only
/// corrects what they have found.
void Cycle::apply_with_split_band(const BlockVector &rhs, BlockVector &x) {
  const auto add_band_part = [&] {
    for (const unsigned int row : band->rows)
      for (unsigned int i = row * stride; i < (row + 1) * stride; ++i)
        x[i] += band_part[i];
  };
  band_part = x;
  band->solve(rhs.data(), band_part.data(), n);
  rest = rhs;
  subtract_rows(rim, band_part, rest);
  subtract_rows(band->rows, band_part, rest);
  smooth_and_correct(rest, x);
  add_band_part();
  rest = rhs;
  subtract_rows(band->rows, x, rest);
  band->solve(rest.data(), band_part.data(), n);
  add_band_part();
}

void Cycle::apply_after_band(const BlockVector &rhs, BlockVector &x) {
  rest = rhs;
  subtract_rows(rim, x, rest);
  for (const unsigned int row : band->rows)
    std::fill_n(&rest[row * stride], stride, 0);
  if (inverse)
    inverse(rest, x);
  else {
    std::fill(x.begin(), x.end(), 0);
    smooth_and_correct(rest, x);
  }
  for (const unsigned int row : band->rows) {
    std::fill_n(&x[row * stride], stride, 0);
    std::copy_n(&rhs[row * stride], stride, &rest[row * stride]);
  }
  subtract_rows(band_rim, x, rest);
  band->solve(rest.data(), x.data(), n, false);
}

/// In the flexible form, as a cycle on several ranks is not quite symmetric.
bool Cycle::solve(const BlockVector &rhs, BlockVector &x, const double reduction,
                  const unsigned int max_iterations) {
  const std::size_t size = matrix.n_rows() * stride;
  const auto dot = [&](const BlockVector &a, const BlockVector &b) {
    return matrix.rows.ranks.sum(std::transform_reduce(a.data(), a.data() + size, b.data(), 0.));
  };
  BlockVector r(rhs.data(), rhs.data() + size), z, direction(size), product(size);
  x.assign(size, 0);
  double first = 0, curvature = 1;
  for (unsigned int iteration = 0; iteration < max_iterations; ++iteration) {
    apply(r, z);
    const double norm = std::abs(dot(r, z)), turn = -dot(z, product) / curvature;
    first = iteration == 0 ? norm : first;
    for (std::size_t i = 0; i < size; ++i)
      direction[i] = z[i] + turn * direction[i];
    if (norm <= reduction * reduction * first)
      return true;
    // It is the negative of the product.
    std::fill(product.begin(), product.end(), 0);
    matrix.subtract_product(direction, product, n);
    curvature = dot(direction, product);
    const double step = -dot(r, direction) / curvature;
    for (std::size_t i = 0; i < size; ++i) {
      x[i] += step * direction[i];
      r[i] += step * product[i];
    }
  }
  return false;
}

} // namespace ifem
