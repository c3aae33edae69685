#include <ifem/base/errors.h>
#include <ifem/solvers/condensed_solver.h>
#include <ifem/solvers/mass_solver.h>

#include <deal.II/lac/trilinos_vector.h>

#include <gtest/gtest.h>
#include <malloc.h>

#include <numeric>

namespace ifem::testing {
namespace {

/// Flow along a line, with a multiplier between each two of `n` + 1 nodes.
void make_line(const unsigned int n, SaddlePoint &blocks) {
  blocks.n_components = 1;
  blocks.node_rows.resize(n + 1);
  blocks.multiplier_rows.resize(n);
  std::iota(blocks.node_rows.begin(), blocks.node_rows.end(), 0);
  std::iota(blocks.multiplier_rows.begin(), blocks.multiplier_rows.end(), n + 1);
  blocks.constant.assign(n, 1);
  blocks.alpha = 1;
  blocks.inverse_mass.assign(n + 1, 1);
  const Partition nodes(Ranks(MPI_COMM_SELF), n + 1), multipliers(nodes.ranks, n);
  std::vector<Coupling> among_nodes, across, among_multipliers;
  for (unsigned int i = 0; i < n; ++i) {
    among_nodes.push_back({{i, i + 1}, {i, i + 1}});
    across.push_back({{i, i + 1}, {i}});
    among_multipliers.push_back({{i, (i + 1) % n}, {i, (i + 1) % n}});
  }
  blocks.scalar.emplace(nodes, nodes, 1, 1, among_nodes);
  blocks.gradient.emplace(nodes, multipliers, 1, 1, across);
  blocks.inertial_schur.emplace(multipliers, multipliers, 1, 1, among_multipliers);
  blocks.diffusive_schur.emplace(*blocks.inertial_schur);
  for (unsigned int i = 0; i < n; ++i) {
    const BlockNumbers ends{{i, i + 1}, {0, 1}, {1, 1}}, middle{{i}, {0}, {1}};
    blocks.scalar->add(ends, ends, {1.5, -1, -1, 1.5}, 2);
    blocks.gradient->add(ends, middle, {1, -1}, 1);
    blocks.diffusive_schur->add(middle, middle, {1}, 1);
  }
  blocks.inertial_schur->add_gram_matrix(*blocks.gradient, blocks.inverse_mass);
  for (auto *matrix :
       {&blocks.scalar, &blocks.gradient, &blocks.inertial_schur, &blocks.diffusive_schur})
    (*matrix)->prepare_products();
}

/// Diffusion along a line has the size of a pressure's matrix in SI units, or of 1.
TEST(Multigrid, ACycleIsTheSameInAnyUnits) {
  constexpr unsigned int n = 5000;
  const Partition nodes(Ranks(MPI_COMM_SELF), n);
  std::vector<Coupling> couplings;
  for (unsigned int i = 0; i + 1 < n; ++i)
    couplings.push_back({{i, i + 1}, {i, i + 1}});
  const auto middle_value = [&](const double size) {
    BlockRows matrix(nodes, nodes, 1, 1, couplings);
    for (unsigned int i = 0; i + 1 < n; ++i) {
      const BlockNumbers ends{{i, i + 1}, {0, 1}, {1, 1}};
      matrix.add(ends, ends, {1.001, -1, -1, 1.001}, 2, size);
    }
    matrix.prepare_products();
    std::vector<double> rhs(n, size), x(n);
    AlgebraicMultigrid(matrix, {{}, 0, 1, true}).add_cycle(rhs.data(), 1, x.data(), 1);
    return x[n / 2];
  };
  const double expected = middle_value(1);
  EXPECT_NEAR(expected, 500, 50);
  EXPECT_NEAR(middle_value(1e-20), expected, 0.01 * expected);
}

double heap_bytes() {
  const auto heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

TEST(Multigrid, AHundredSetUpsLeaveTheHeapLevel) {
  constexpr unsigned int n = 5000;
  SaddlePoint blocks;
  make_line(n, blocks);
  Vector rhs(dealii::complete_index_set(2 * n + 1), MPI_COMM_SELF), x(rhs);
  rhs = 1;
  const auto set_up_and_use = [&] {
    BlockMultigrid cycles{Ranks(MPI_COMM_SELF)};
    cycles.update(blocks, true);
    cycles.solve(rhs, x, x.size());
    return heap_bytes();
  };
  const double in_use = set_up_and_use();
  const double before = heap_bytes();
  if (in_use == before)
    GTEST_SKIP() << "a sanitizer has replaced the heap";
  for (int i = 0; i < 100; ++i)
    set_up_and_use();
  // All of them together leave less than one vector behind.
  EXPECT_LT(heap_bytes() - before, n * sizeof(double));
}

/// A diagonal matrix, for which the line's multigrid is of no use.
struct MisfitSystem : BlockSystem {
  static constexpr unsigned int n = 200, size = 2 * n + 1;

  MisfitSystem() {
    make_line(n, line);
    for (int i = 0; i < static_cast<int>(size); ++i) {
      matrix.add(i, i, i + 1);
      matrix.own_rows.push_back(i);
    }
  }

  bool has_condensed_rows() const override { return false; }
  unsigned int n_fluid_rows() const override { return size; }
  void apply(const Vector &x, Vector &result) override {
    n_wrongly_scaled += has_multigrid == has_scales_for_multigrid ? 0 : 1;
    std::transform(x.begin(), x.end(), matrix.values.begin(), result.begin(), std::multiplies<>());
  }
  void apply_coupling(Block /*rows*/, const Vector & /*x*/, Vector &result) override { result = 0; }
  void solve_solid_block(const Vector & /*rhs*/, Vector & /*x*/) override {}
  MatrixEntries assemble_fluid_block() override {
    has_multigrid = false;
    return matrix;
  }
  SaddlePoint &assemble_saddle_point(bool /*with_cuts*/, bool /*is_thorough*/) override {
    has_multigrid = true;
    ++n_multigrids;
    return line;
  }
  MatrixEntries assemble_whole() override { throw std::logic_error("not needed"); }
  MatrixEntries assemble_subdomain() override { throw std::logic_error("not needed"); }
  const std::optional<MeanConstraint> &mean_constraint() const override { return no_constraint; }
  void row_scales(const bool for_multigrid, Vector &scales) const override {
    has_scales_for_multigrid = for_multigrid;
    scales = for_multigrid ? 30 : 1;
  }
  double smooth_error_factor() const override { return 1; }

  SaddlePoint line;
  MatrixEntries matrix;
  std::optional<MeanConstraint> no_constraint;
  bool has_multigrid = false;
  mutable bool has_scales_for_multigrid = false;
  unsigned int n_multigrids = 0, n_wrongly_scaled = 0;
};

TEST(Multigrid, TheRowScalesFollowEachChangeOfPreconditioner) {
  MisfitSystem system;
  Profile profile;
  Vector x(dealii::complete_index_set(MisfitSystem::size), MPI_COMM_SELF), rhs(x);
  rhs = 1;
  CondensedSolver solver(system, CondensedSolver::multigrid, CondensedSolver::fluid_block_factors,
                         x, Ranks(MPI_COMM_SELF), profile);
  for (unsigned int step = 0; step < 12; ++step) {
    solver.solve(step + 1, step % 2 == 0 ? 4 : 1, rhs, 1e-6, x);
    ASSERT_NEAR(x.begin()[9], 0.1, 1e-6);
  }
  EXPECT_EQ(system.n_multigrids, 2);
  EXPECT_EQ(system.n_wrongly_scaled, 0);
}

/// Only some ranks factor a solid's matrix, and a RunFailure's handlers wait for all.
TEST(MassSolver, ASingularMatrixIsNoRunFailure) {
  const NodalMatrix zero(3, std::vector<std::array<unsigned int, 3>>{{0, 1, 2}});
  try {
    const MassSolver solver(zero, {}, {}, 1);
    ADD_FAILURE() << "nothing was thrown";
  } catch (const std::runtime_error &error) {
    EXPECT_EQ(dynamic_cast<const RunFailure *>(&error), nullptr) << error.what();
  }
}

} // namespace
} // namespace ifem::testing
