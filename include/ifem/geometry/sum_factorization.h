#pragma once

#include <ifem/geometry/batch_rule.h>

#include <deal.II/base/utilities.h>

namespace ifem {

/// Visits the points of a Gauss rule on a batch of quadratic cells, one cell in each lane. Fields
/// are interpolated, and fluxes tested, one direction at a time.
template <int dim, typename Number = Simd>
class SumFactorization {
public:
  /// With `r` directions left, for each node in those: a value, and its derivatives in the other
  /// directions. So with none left it is one value and its gradient on the unit cell.
  template <int r>
  using Partial = std::array<std::array<Number, 1 + dim - r>, dealii::Utilities::pow(3, r)>;
  template <int r, std::size_t n>
  using Partials = std::array<Partial<r>, n>;

  struct Point {
    /// Lexicographic, as in a BatchRule.
    unsigned int index = 0;
    double weight = 1;
    Tensor<1, dim> reference = {};
  };

  explicit SumFactorization(const unsigned int n_points) : line(gauss_rule(n_points)) {
    for (const double x : line.points) {
      const Shapes<1> shapes(2, Tensor<1, 1, Simd>(Tensor<1, 1>({x})));
      const auto split = [](const auto &f) {
        return std::array{static_cast<Scalar>((f[0][0] + f[2][0]) / 2),
                          static_cast<Scalar>(f[1][0]),
                          static_cast<Scalar>((f[0][0] - f[2][0]) / 2)};
      };
      values.push_back(split(shapes.value[0]));
      slopes.push_back(split(shapes.slope[0]));
    }
  }

  /// Calls `visit(point, fields, fluxes)` with Partials<0>. It must set the fluxes, whose products
  /// with each shape function and its gradient make up the `sums`.
  template <int r = dim, std::size_t n_fields, std::size_t n_sums, typename Visit>
  [[gnu::always_inline]] void run(const Partials<r, n_fields> &fields, Partials<r, n_sums> &sums,
                                  const Visit &visit, Point point = {}) const {
    if constexpr (r == 0)
      visit(point, fields, sums);
    else {
      std::array<Partials<r - 1, n_fields>, max_points> inner;
      std::array<Partials<r - 1, n_sums>, max_points> inner_sums;
      const unsigned int n = values.size(), first = n * point.index;
      const double weight = point.weight;
      if (n == max_points)
        contract<r, max_points>(fields, inner);
      else
        contract<r, max_points - 1>(fields, inner);
#pragma GCC unroll 1
      for (unsigned int q = 0; q < n; ++q) {
        point.index = first + q;
        point.weight = weight * line.weights[q];
        point.reference[r - 1] = line.points[q];
        run<r - 1>(inner[q], inner_sums[q], visit, point);
      }
      if (n == max_points)
        spread<r, max_points>(inner_sums, sums);
      else
        spread<r, max_points - 1>(inner_sums, sums);
    }
  }

private:
  using Scalar = typename Number::value_type;

  static constexpr std::size_t max_points = cut_cell_points(2);
  static_assert(whole_cell_points(2) == max_points - 1);

  // The points are symmetric, so these two work on the even and the odd part of a pair of them.
  // Kept apart from the loop over the points, they need few registers.

  template <int r, std::size_t n, std::size_t n_fields>
  [[gnu::noinline]] void contract(const Partials<r, n_fields> &fields,
                                  std::array<Partials<r - 1, n_fields>, max_points> &result) const {
    constexpr std::size_t m = std::tuple_size_v<Partial<r - 1>>;
    const Halves<n> value(values), slope(slopes);
    for (std::size_t c = 0; c < n_fields; ++c)
#pragma GCC unroll 1
      for (std::size_t i = 0; i < m; ++i)
        for (int k = 0; k <= dim - r; ++k) {
          const Number first = fields[c][i][k], middle = fields[c][m + i][k],
                       last = fields[c][2 * m + i][k], sum = first + last,
                       difference = first - last;
          for (std::size_t q = 0; 2 * q < n; ++q) {
            const Number even = value.even[q] * sum + value.middle[q] * middle;
            result[q][c][i][k + (k > 0)] = even + value.odd[q] * difference;
            result[n - 1 - q][c][i][k + (k > 0)] = even - value.odd[q] * difference;
            if (k > 0)
              continue;
            const Number bend = slope.even[q] * sum + slope.middle[q] * middle;
            result[q][c][i][1] = slope.odd[q] * difference + bend;
            result[n - 1 - q][c][i][1] = slope.odd[q] * difference - bend;
          }
        }
  }

  template <int r, std::size_t n, std::size_t n_sums>
  [[gnu::noinline]] void spread(const std::array<Partials<r - 1, n_sums>, max_points> &fluxes,
                                Partials<r, n_sums> &sums) const {
    constexpr std::size_t m = std::tuple_size_v<Partial<r - 1>>;
    const Halves<n> value(values), slope(slopes);
    for (std::size_t c = 0; c < n_sums; ++c)
#pragma GCC unroll 1
      for (std::size_t i = 0; i < m; ++i)
        for (int k = 0; k <= dim - r; ++k) {
          Number even = 0, middle = 0, odd = 0;
          const auto add = [&](const Halves<n> &factors, const int entry, const Scalar sign) {
            for (std::size_t q = 0; 2 * q < n; ++q) {
              const Number near = fluxes[q][c][i][entry],
                           far = 2 * q + 1 < n ? sign * fluxes[n - 1 - q][c][i][entry] : Number(0);
              even += factors.even[q] * (near + far);
              middle += factors.middle[q] * (near + far);
              odd += factors.odd[q] * (near - far);
            }
          };
          add(value, k + (k > 0), 1);
          if (k == 0)
            add(slope, 1, -1);
          sums[c][i][k] = even + odd;
          sums[c][m + i][k] = middle;
          sums[c][2 * m + i][k] = even - odd;
        }
  }

  /// For the first half of the points, the factors of the sum of the end nodes, of the middle one,
  /// and of the difference.
  template <std::size_t n>
  struct Halves {
    explicit Halves(const std::vector<std::array<Scalar, 3>> &factors) {
      for (std::size_t q = 0; q < even.size(); ++q) {
        even[q] = factors[q][0];
        middle[q] = factors[q][1];
        odd[q] = factors[q][2];
      }
    }
    std::array<Number, (n + 1) / 2> even, middle, odd;
  };

  const LineRule &line;
  /// As in Halves.
  std::vector<std::array<Scalar, 3>> values, slopes;
};

} // namespace ifem
