#include <ifem/base/errors.h>
#include <ifem/solvers/condensed_solver.h>
#include <ifem/solvers/mass_solver.h>

#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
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
  blocks.mass = std::make_unique<Vector>(dealii::complete_index_set(n + 1), MPI_COMM_SELF);
  *blocks.mass = 1;
  blocks.scalar = std::make_unique<Matrix>(n + 1, n + 1, 3);
  blocks.gradient = std::make_unique<Matrix>(n + 1, n, 2);
  blocks.penalty = std::make_unique<Matrix>(n, n, 1);
  blocks.diffusive_schur = std::make_unique<Matrix>(n, n, 1);
  blocks.scalar->set(n, n, 3);
  for (unsigned int i = 0; i < n; ++i) {
    blocks.scalar->set(i, i, 3);
    blocks.scalar->set(i, i + 1, -1);
    blocks.scalar->set(i + 1, i, -1);
    blocks.gradient->set(i, i, 1);
    blocks.gradient->set(i + 1, i, -1);
    blocks.penalty->set(i, i, 1e-3);
    blocks.diffusive_schur->set(i, i, 1);
  }
  for (const auto *matrix :
       {&blocks.scalar, &blocks.gradient, &blocks.penalty, &blocks.diffusive_schur})
    (*matrix)->compress(dealii::VectorOperation::insert);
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
    BlockMultigrid cycles(blocks, Ranks(MPI_COMM_SELF));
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

TEST(Multigrid, AnErrorOfTrilinosIsNotPassedOver) {
  SaddlePoint blocks, shorter;
  make_line(20, blocks);
  make_line(10, shorter);
  blocks.diffusive_schur = std::move(shorter.gradient);
  EXPECT_THROW(BlockMultigrid(blocks, Ranks(MPI_COMM_SELF)), std::runtime_error);
}

/// A diagonal matrix, for which the line's multigrid is of no use.
struct MisfitSystem : BlockSystem {
  static constexpr unsigned int n = 200, size = 2 * n + 1;

  MisfitSystem() {
    make_line(n, line);
    for (unsigned int i = 0; i < size; ++i)
      matrix.set(i, i, i + 1);
    matrix.compress(dealii::VectorOperation::insert);
  }

  unsigned int n_fluid_rows() const override { return size; }
  void apply(const Vector &x, Vector &result) override {
    n_wrongly_scaled += has_multigrid == has_scales_for_multigrid ? 0 : 1;
    matrix.vmult(result, x);
  }
  void apply_coupling(Block /*rows*/, const Vector & /*x*/, Vector &result) override { result = 0; }
  void solve_solid_block(const Vector & /*rhs*/, Vector & /*x*/) override {}
  const Matrix &assemble_fluid_block() override {
    has_multigrid = false;
    return matrix;
  }
  SaddlePoint &assemble_saddle_point(bool /*with_cuts*/) override {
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
  Matrix matrix{size, size, 1U};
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
  dealii::SparsityPattern pattern(3, 3, 1);
  pattern.compress();
  const dealii::SparseMatrix<double> zero(pattern);
  for (const bool is_large : {false, true})
    try {
      const MassSolver solver(zero, {}, {}, 0, 1, 1, is_large);
      ADD_FAILURE() << "nothing was thrown";
    } catch (const std::runtime_error &error) {
      EXPECT_EQ(dynamic_cast<const RunFailure *>(&error), nullptr) << error.what();
    }
}

} // namespace
} // namespace ifem::testing
