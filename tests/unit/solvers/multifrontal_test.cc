#include <ifem/solvers/direct/direct_solver.h>
#include <ifem/solvers/direct/factors.h>

#include <gtest/gtest.h>

#include <random>

namespace ifem::testing {
namespace {

/// Matrices with indices from 1, on a grid whose last fronts are wider than a panel.
struct Multifrontal : ::testing::Test {
  static constexpr int side = 45, n_nodes = side * side;

  /// Calls `visit(i, j)` for each two neighbours.
  template <typename Visit>
  static void for_each_edge(const Visit &visit) {
    for (int i = 1; i <= n_nodes; ++i) {
      if (i % side != 0)
        visit(i, i + 1);
      if (i + side <= n_nodes)
        visit(i, i + side);
    }
  }

  double random() { return std::uniform_real_distribution<>(0.5, 1)(generator); }

  /// The largest error in three solutions, each entry relative to its `scales`.
  double error(MatrixEntries &matrix, const bool is_symmetric, const std::vector<double> &scales) {
    const std::size_t n = scales.size();
    matrix.own_rows.resize(n);
    std::vector<double> x(3 * n), values(3 * n);
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] = random() * scales[i % n];
    for (std::size_t first = 0; first < x.size(); first += n)
      for (std::size_t k = 0; k < matrix.values.size(); ++k) {
        const std::size_t i = first + matrix.rows[k] - 1, j = first + matrix.columns[k] - 1;
        values[i] += matrix.values[k] * x[j];
        values[j] += is_symmetric && i != j ? matrix.values[k] * x[i] : 0;
      }
    const auto factors = make_multifrontal(is_symmetric);
    EXPECT_EQ(factors->factorize(matrix, true), "");
    EXPECT_EQ(factors->factorize(matrix, false), "");
    factors->solve(values);
    double maximum = 0;
    for (std::size_t i = 0; i < x.size(); ++i)
      maximum = std::max(std::abs(values[i] - x[i]) / scales[i % n], maximum);
    return maximum;
  }

  std::mt19937 generator{3};
};

TEST_F(Multifrontal, ASymmetricMatrixWithRepeatedEntries) {
  MatrixEntries matrix;
  for_each_edge([&](const int i, const int j) {
    const double weight = random();
    matrix.add(i, i, 1.01 * weight);
    matrix.add(j, j, 1.01 * weight);
    matrix.add(i % 2 == 0 ? i : j, i % 2 == 0 ? j : i, -weight);
  });
  EXPECT_LT(error(matrix, true, std::vector(n_nodes, 1.)), 1e-12);
}

/// So many entries are factored in single precision, whose range these units would exceed.
TEST_F(Multifrontal, ALargeMatrixInAnyUnits) {
  for (const bool is_symmetric : {false, true})
    for (const double unit : {1e-45, 1e45}) {
      MatrixEntries matrix;
      for (int copy = 0; copy < 3; ++copy)
        for_each_edge([&](const int i, const int j) {
          const double weight = unit * random();
          matrix.add(i, i, 1.01 * weight);
          matrix.add(j, j, 1.01 * weight);
          matrix.add(i, j, -weight);
          if (!is_symmetric)
            matrix.add(j, i, -weight);
        });
      const double size = error(matrix, is_symmetric, std::vector(n_nodes, unit));
      EXPECT_LT(size, 1e-4) << unit;
      EXPECT_GT(size, 1e-10) << "it was factored in double precision";
    }
}

/// Flows on the edges and pressures at the nodes, whose diagonal is zero, in any units.
TEST_F(Multifrontal, ASaddlePointWhosePivotsMustWait) {
  for (const double unit : {1e-7, 1., 1e7}) {
    MatrixEntries matrix;
    std::vector<double> scales(n_nodes, unit);
    for_each_edge([&](const int i, const int j) {
      scales.push_back(1);
      const int flow = static_cast<int>(scales.size());
      matrix.add(flow, flow, unit * random());
      for (const int node : {i, j}) {
        matrix.add(flow, node, node == i ? 1 : -1);
        matrix.add(node, flow, (node == i ? 1 : -1) * (1 + 0.01 * random()));
      }
    });
    matrix.add(1, 1, -1 / unit);
    EXPECT_LT(error(matrix, false, scales), 1e-8) << unit;
  }
}

TEST_F(Multifrontal, APermutationWithNoDiagonalAtAll) {
  MatrixEntries matrix;
  for (int i = 0; i < n_nodes; ++i)
    matrix.add(i + 1, (i + 7) % n_nodes + 1, random());
  EXPECT_LT(error(matrix, false, std::vector(n_nodes, 1.)), 1e-14);
}

TEST_F(Multifrontal, ASingularMatrixIsNamed) {
  for (const bool is_symmetric : {false, true}) {
    MatrixEntries matrix{{1, 2, 2}, {1, 1, 2}, {1, 0.5, 1}, {0, 0, 0}};
    EXPECT_EQ(make_multifrontal(is_symmetric)->factorize(matrix, true), "it is singular");
  }
}

TEST(DirectSolver, AMatrixThatGrowsGetsTheFactorsOfItsNewSize) {
  const Ranks ranks(MPI_COMM_SELF);
  DirectSolver solver(ranks);
  // The second has one entry in 4 million parts.
  for (const int n_parts : {1, 1 << 22}) {
    MatrixEntries entries;
    entries.own_rows = {0, 1};
    for (int k = 0; k < n_parts; ++k)
      entries.add(0, 0, 2. / n_parts);
    entries.add(1, 1, 4);
    solver.factorize(std::move(entries));
    EXPECT_EQ(solver.is_distributed(), n_parts > 1 && make_mumps(ranks) != nullptr);
    const std::array<double, 2> rhs = {2, 8};
    std::array<double, 2> x{};
    solver.solve(rhs.data(), x.data());
    EXPECT_NEAR(x[0], 1, 1e-6);
    EXPECT_NEAR(x[1], 2, 1e-6);
  }
}

} // namespace
} // namespace ifem::testing
