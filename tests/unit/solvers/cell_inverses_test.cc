#include <ifem/solvers/multigrid/cell_inverses.h>

#include <deal.II/base/utilities.h>

#include <gtest/gtest.h>

#include <numeric>
#include <random>

namespace ifem::testing {
namespace {

using BlockVector = CellInverses::BlockVector;
using Line = std::array<std::array<double, 3>, 3>;

/// The matrices of a quadratic element of unit length, times 30 and times 3.
constexpr Line line_mass = {{{4, 2, -1}, {2, 16, 2}, {-1, 2, 4}}},
               line_stiffness = {{{7, -8, 1}, {-8, 16, -8}, {1, -8, 7}}};

/// Mass plus diffusion on a box of n^dim equal cells, with its CellInverses. With more than one
/// cell the box is periodic.
struct Grid {
  Grid(const unsigned int dim, const unsigned int n, const double mass,
       const std::array<double, 3> &stiffness)
      : dim(dim), n_nodes(dealii::Utilities::pow(3U, dim)), side(n > 1 ? 2 * n : 3),
        size(dealii::Utilities::pow(side, dim)) {
    const unsigned int n_cells = dealii::Utilities::pow(n, dim);
    for (unsigned int k = 0; k < n_cells * n_nodes; ++k) {
      unsigned int number = 0;
      for (unsigned int d = 0, c = k / n_nodes, i = k % n_nodes, stride = 1; d < dim;
           ++d, c /= n, i /= 3, stride *= side)
        number += stride * ((2 * (c % n) + i % 3) % side);
      numbers.push_back(number);
    }
    std::vector<double> shares;
    for (unsigned int i = 0; i < n_nodes; ++i) {
      shares.push_back(entry(i, i, dim) / std::pow(0.8, dim));
      for (unsigned int j = 0; j < n_nodes; ++j) {
        matrix.push_back(mass * entry(i, j, dim));
        for (unsigned int d = 0; d < dim; ++d)
          matrix.back() += stiffness[d] * entry(i, j, d);
      }
    }
    inverses.emplace(Partition(Ranks(MPI_COMM_SELF), size), dim, numbers);
    for (unsigned int c = 0; c < n_cells; ++c)
      inverses->set_cell(c, mass, stiffness, shares);
    inverses->finish();
  }

  /// Returns an entry of the stiffness in one direction, or with `dim` of the mass.
  double entry(unsigned int i, unsigned int j, const unsigned int direction) const {
    double product = 1;
    for (unsigned int d = 0; d < dim; ++d, i /= 3, j /= 3)
      product *= d == direction ? line_stiffness[i % 3][j % 3] / 3 : line_mass[i % 3][j % 3] / 30;
    return product;
  }

  BlockVector random_field() const {
    std::minstd_rand engine;
    BlockVector x(size * dim);
    std::generate(x.begin(), x.end(),
                  [&] { return std::uniform_real_distribution<>(-1, 1)(engine); });
    return x;
  }

  /// Adds the assembled matrix times x to `product`, and returns the inverses times that.
  BlockVector preconditioned(const BlockVector &x, BlockVector product = {}) {
    product.resize(x.size());
    BlockVector result(x.size());
    for (std::size_t k = 0; k < numbers.size(); ++k)
      for (std::size_t j = 0, i = k % n_nodes; j < n_nodes; ++j)
        for (unsigned int d = 0; d < dim; ++d)
          product[dim * numbers[k] + d] +=
              matrix[i * n_nodes + j] * x[dim * numbers[k - i + j] + d];
    inverses->apply(product, result);
    return result;
  }

  /// Returns the eigenvalue of that product which is farthest from `shift`.
  double farthest_eigenvalue(const double shift) {
    BlockVector x = random_field();
    double eigenvalue = 0;
    for (int iteration = 0; iteration < 300; ++iteration) {
      const BlockVector y = preconditioned(x);
      const double square = std::inner_product(x.begin(), x.end(), x.begin(), 0.);
      eigenvalue = std::inner_product(x.begin(), x.end(), y.begin(), 0.) / square;
      for (std::size_t i = 0; i < x.size(); ++i)
        x[i] = (y[i] - shift * x[i]) / std::sqrt(square);
    }
    return eigenvalue;
  }

  const unsigned int dim, n_nodes, side, size;
  std::vector<unsigned int> numbers;
  std::vector<double> matrix;
  std::optional<CellInverses> inverses;
};

TEST(CellInverses, AreExactOnOneCellInAnyUnits) {
  for (const unsigned int dim : {2, 3})
    for (const double unit : {1e-50, 1., 1e50}) {
      Grid grid(dim, 1, 2 * unit, {0.3 * unit, 0.05 * unit, 1.1 * unit});
      const BlockVector x = grid.random_field(), result = grid.preconditioned(x);
      for (std::size_t i = 0; i < x.size(); ++i)
        EXPECT_NEAR(result[i], x[i], 1e-5);
    }
}

/// Returns the divergence of each shape function at a point of the unit cell.
BlockVector divergences(const Grid &grid, const Line &axes, const std::array<double, 3> &point) {
  BlockVector result(grid.n_nodes * grid.dim);
  for (unsigned int i = 0; i < grid.n_nodes; ++i)
    for (unsigned int along = 0; along < grid.dim; ++along) {
      double slope = 1;
      for (unsigned int d = 0, rest = i; d < grid.dim; ++d, rest /= 3) {
        const double x = point[d];
        slope *= (d == along ? std::array{4 * x - 3, 4 - 8 * x, 4 * x - 1}
                             : std::array{(1 - x) * (1 - 2 * x), 4 * x * (1 - x),
                                          x * (2 * x - 1)})[rest % 3];
      }
      for (unsigned int e = 0; e < grid.dim; ++e)
        result[grid.dim * i + e] += slope * axes[along][e];
    }
  return result;
}

TEST(CellInverses, AreExactWithAPenaltyOnABoxThatIsTurnedAndStretched) {
  const Line axes = {{{0.6, 0.8, 0}, {-2.4, 1.8, 0}, {0, 0, 0.5}}};
  const double penalty = 1.7, root = std::sqrt(0.15);
  const std::array gauss = {std::pair{0.5 - root, 5. / 18}, std::pair{0.5, 8. / 18},
                            std::pair{0.5 + root, 5. / 18}};
  for (const unsigned int dim : {2, 3}) {
    Grid grid(dim, 1, 2, {0.3, 0.05, 1.1});
    grid.inverses->penalize(0, penalty, axes);
    const BlockVector x = grid.random_field();
    BlockVector forces(x.size());
    for (unsigned int q = 0; q < grid.n_nodes; ++q) {
      std::array<double, 3> point{};
      double weight = penalty;
      for (unsigned int d = 0, rest = q; d < dim; ++d, rest /= 3) {
        point[d] = gauss[rest % 3].first;
        weight *= gauss[rest % 3].second;
      }
      const BlockVector row = divergences(grid, axes, point);
      const double stress = weight * std::inner_product(x.begin(), x.end(), row.begin(), 0.);
      for (std::size_t i = 0; i < x.size(); ++i)
        forces[i] += stress * row[i];
    }
    const BlockVector result = grid.preconditioned(x, forces);
    for (std::size_t i = 0; i < x.size(); ++i)
      EXPECT_NEAR(result[i], x[i], 1e-4);
  }
}

TEST(CellInverses, HaveTheKnownSpectrumForMass) {
  for (const unsigned int dim : {2, 3}) {
    // The wave that gives the largest eigenvalue is three cells long.
    Grid grid(dim, 3, 1, {});
    EXPECT_NEAR(grid.farthest_eigenvalue(1), std::pow(49. / 40, dim), 1e-3);
    EXPECT_NEAR(grid.farthest_eigenvalue(2), 1, 1e-3);
  }
}

} // namespace
} // namespace ifem::testing
