#include <ifem/geometry/cuts/surface_rules.h>

#include <numeric>
#include <optional>

namespace ifem {

namespace {

using Column = std::vector<double>;

double dot_columns(const Column &a, const Column &b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.);
}

/// This class finds weights that are not negative, and with which some of the columns add up to a
/// target. It is the method of Lawson and Hanson.
class NonNegativeFit {
public:
  NonNegativeFit(const std::vector<Column> &columns, Column target)
      : columns(columns), target(std::move(target)) {}

  /// Returns whether the residual has fallen by that factor.
  bool solve(const double reduction) {
    for (std::size_t iteration = 0; iteration < 10 * target.size(); ++iteration) {
      Column residual = target;
      take_out_basis(residual);
      if (dot_columns(residual, residual) <= reduction * reduction * dot_columns(target, target))
        return true;
      std::pair<double, std::size_t> best(0, 0);
      for (std::size_t j = 0; j < columns.size(); ++j)
        best = std::max(best, {dot_columns(columns[j], residual), j});
      if (std::count(chosen.begin(), chosen.end(), best.second) > 0)
        return false;
      chosen.push_back(best.second);
      weights.push_back(0);
      while (!move_to_least_squares())
        continue;
    }
    return false;
  }

  std::vector<std::size_t> chosen;
  std::vector<double> weights;

private:
  /// Makes a vector orthogonal to the basis, and returns the coefficients of what it has lost.
  Column take_out_basis(Column &x) const {
    Column coefficients(basis.size());
    for (int pass = 0; pass < 2; ++pass)
      for (std::size_t k = 0; k < basis.size(); ++k) {
        const double part = dot_columns(basis[k], x);
        coefficients[k] += part;
        for (std::size_t i = 0; i < x.size(); ++i)
          x[i] -= part * basis[k][i];
      }
    return coefficients;
  }

  Column least_squares() {
    while (basis.size() < chosen.size()) {
      Column x = columns[chosen[basis.size()]];
      triangle.push_back(take_out_basis(x));
      const double norm = triangle.back().emplace_back(std::sqrt(dot_columns(x, x)));
      for (double &entry : x)
        entry /= norm;
      basis.push_back(std::move(x));
    }
    Column rest = target, solution = take_out_basis(rest);
    for (std::size_t k = solution.size(); k-- > 0;) {
      solution[k] /= triangle[k][k];
      for (std::size_t i = 0; i < k; ++i)
        solution[i] -= triangle[k][i] * solution[k];
    }
    return solution;
  }

  /// Stops where a weight reaches zero, drops that column, and returns false.
  bool move_to_least_squares() {
    const Column solution = least_squares();
    double step = 1;
    std::optional<std::ptrdiff_t> blocking;
    for (std::size_t k = 0; k < solution.size(); ++k)
      if (solution[k] < 0 && weights[k] <= step * (weights[k] - solution[k])) {
        step = weights[k] / (weights[k] - solution[k]);
        blocking = k;
      }
    for (std::size_t k = 0; k < solution.size(); ++k)
      weights[k] += step * (solution[k] - weights[k]);
    if (blocking) {
      chosen.erase(chosen.begin() + *blocking);
      weights.erase(weights.begin() + *blocking);
      basis.resize(*blocking);
      triangle.resize(*blocking);
    }
    return !blocking;
  }

  const std::vector<Column> &columns;
  const Column target;
  /// These are the factors Q and R of the chosen columns, column by column.
  std::vector<Column> basis, triangle;
};

/// Returns the products of the normal with the monomials that span P1 times Q2.
template <int dim>
Column moments_at(const SurfacePoint<dim> &point) {
  Column moments;
  for (unsigned int i = 0; i < 1U << (2 * dim); ++i) {
    double monomial = 1 / point.area.norm();
    int n_cubes = 0;
    for (unsigned int d = 0, rest = i; d < dim; ++d, rest /= 4) {
      n_cubes += rest % 4 == 3 ? 1 : 0;
      for (unsigned int k = 0; k < rest % 4; ++k)
        monomial *= 2 * point.reference[d] - 1;
    }
    for (int d = 0; d < dim && n_cubes < 2; ++d)
      moments.push_back(monomial * point.area[d]);
  }
  // The area itself keeps two sides that face each other from cancelling.
  moments.push_back(1);
  return moments;
}

} // namespace

template <int dim>
std::vector<SurfaceWeights<dim>> fit_surface_weights(const std::vector<SurfacePoint<dim>> &points,
                                                     const unsigned int n) {
  const std::vector<double> &nodes = gauss_rule(n).points;
  std::vector<SurfaceWeights<dim, Simd>> sums(dim == 2 ? n * n : n * n * n);
  for (std::size_t first = 0; first < points.size(); first += n_lanes) {
    Tensor<1, dim, Simd> x, area;
    for (unsigned int l = 0; l < n_lanes && first + l < points.size(); ++l) {
      set_lane(x, l, points[first + l].reference);
      set_lane(area, l, points[first + l].area);
    }
    std::array<std::array<Simd, 2 * max_nodes_1d>, dim> lagrange;
    for (int d = 0; d < dim; ++d)
      for (unsigned int k = 0; k < n; ++k) {
        lagrange[d][k] = 1;
        for (unsigned int j = 0; j < n; ++j)
          if (j != k)
            lagrange[d][k] *= (x[d] - nodes[j]) * (1 / (nodes[k] - nodes[j]));
      }
    const Simd size = sqrt(area * area);
    auto sum = sums.begin();
    for (unsigned int k = 0; k < (dim == 3 ? n : 1); ++k)
      for (unsigned int j = 0; j < n; ++j)
        for (unsigned int i = 0; i < n; ++i, ++sum) {
          const Simd value =
              lagrange[0][i] * (lagrange[1][j] * (dim == 3 ? lagrange[dim - 1][k] : 1));
          sum->area += value * area;
          sum->size += value * size;
        }
  }
  std::vector<SurfaceWeights<dim>> weights;
  weights.reserve(sums.size());
  for (const auto &[area, size] : sums)
    weights.push_back({sum_lanes(area), sum_lanes(size)});
  return weights;
}

template <int dim>
std::vector<SurfacePoint<dim>> select_points(const std::vector<SurfacePoint<dim>> &points) {
  if (constexpr std::size_t few = dim == 2 ? 16 : 48; points.size() <= few)
    return points;
  std::vector<Column> columns;
  Column target(moments_at(points[0]).size());
  for (const SurfacePoint<dim> &point : points) {
    const Column &column = columns.emplace_back(moments_at(point));
    for (std::size_t i = 0; i < target.size(); ++i)
      target[i] += point.area.norm() * column[i];
  }
  NonNegativeFit fit(columns, target);
  if (!fit.solve(1e-8))
    return points;
  std::vector<SurfacePoint<dim>> few;
  for (std::size_t k = 0; k < fit.chosen.size(); ++k)
    if (const auto &[reference, area] = points[fit.chosen[k]]; fit.weights[k] > 0)
      few.push_back({reference, fit.weights[k] / area.norm() * area});
  return few;
}

template std::vector<SurfaceWeights<2>> fit_surface_weights(const std::vector<SurfacePoint<2>> &,
                                                            unsigned int);
template std::vector<SurfaceWeights<3>> fit_surface_weights(const std::vector<SurfacePoint<3>> &,
                                                            unsigned int);
template std::vector<SurfacePoint<2>> select_points(const std::vector<SurfacePoint<2>> &);
template std::vector<SurfacePoint<3>> select_points(const std::vector<SurfacePoint<3>> &);

} // namespace ifem
