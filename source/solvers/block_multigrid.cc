#include <ifem/solvers/block_multigrid.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <EpetraExt_MatrixMatrix.h>
#include <Epetra_RowMatrixTransposer.h>
#include <Epetra_Vector.h>
#include <Ifpack_PointRelaxation.h>
#include <ml_MultiLevelPreconditioner.h>

namespace ifem {

namespace {

using Multigrid = ML_Epetra::MultiLevelPreconditioner;

Teuchos::ParameterList multigrid_settings(const int sweeps) {
  Teuchos::ParameterList list;
  ML_Epetra::SetDefaults("SA", list);
  list.set("ML output", 0);
  list.set("aggregation: type", "Uncoupled");
  list.set("smoother: type", "Gauss-Seidel");
  list.set("smoother: Gauss-Seidel efficient symmetric", true);
  list.set("smoother: sweeps", sweeps);
  list.set("coarse: max size", 500);
  list.set("initialize random seed", true);
  return list;
}

/// G^T M^-1 G + C, with a small shift, as it may have the constant in its kernel.
std::unique_ptr<Epetra_CrsMatrix> make_inertial_schur(const SaddlePoint &blocks) {
  Epetra_CrsMatrix scaled(blocks.gradient->trilinos_matrix());
  Epetra_Vector factors(scaled.RowMap());
  std::transform(blocks.mass->begin(), blocks.mass->end(), factors.Values(),
                 [](const double mass) { return 1 / std::sqrt(mass); });
  scaled.LeftScale(factors);
  Epetra_CrsMatrix *transposed = nullptr;
  Epetra_RowMatrixTransposer transposer(&scaled);
  transposer.CreateTranspose(false, transposed);

  Epetra_CrsMatrix product(Copy, scaled.DomainMap(), 0);
  EpetraExt::MatrixMatrix::Multiply(*transposed, false, scaled, false, product);
  Epetra_CrsMatrix *sum = nullptr;
  EpetraExt::MatrixMatrix::Add(product, false, 1, blocks.penalty->trilinos_matrix(), false, 1, sum);
  std::unique_ptr<Epetra_CrsMatrix> schur(sum);
  schur->FillComplete();

  Epetra_Vector diagonal(schur->RowMap());
  schur->ExtractDiagonalCopy(diagonal);
  diagonal.Scale(1 + 1e-10);
  schur->ReplaceDiagonalValues(diagonal);
  return schur;
}

} // namespace

SaddlePoint::SaddlePoint() = default;
SaddlePoint::~SaddlePoint() = default;

struct BlockMultigrid::Implementation {
  explicit Implementation(const SaddlePoint &blocks)
      : blocks(blocks), gradient(blocks.gradient->trilinos_matrix()), constant(blocks.constant),
        inertial_schur(make_inertial_schur(blocks)),
        diffusive_smoother(&blocks.diffusive_schur->trilinos_matrix()), force(gradient.RangeMap()),
        node_rhs(blocks.scalar->trilinos_matrix().RowMap(), static_cast<int>(blocks.n_components)),
        node_x(node_rhs), multiplier_rhs(gradient.DomainMap()), multiplier_x(multiplier_rhs),
        second_part(multiplier_rhs) {
    Teuchos::ParameterList list = multigrid_settings(1);
    node_cycle = std::make_unique<Multigrid>(blocks.scalar->trilinos_matrix(), list);

    list = multigrid_settings(2);
    list.set("PDE equations", static_cast<int>(blocks.block_size));
    list.set("null space: type", "pre-computed");
    list.set("null space: dimension", 1);
    list.set("null space: vectors", constant.data());
    multiplier_cycle = std::make_unique<Multigrid>(*inertial_schur, list);

    Teuchos::ParameterList smoother;
    smoother.set("relaxation: type", "symmetric Gauss-Seidel");
    diffusive_smoother.SetParameters(smoother);
    diffusive_smoother.Initialize();
    diffusive_smoother.Compute();
  }

  const SaddlePoint &blocks;
  const Epetra_CrsMatrix &gradient;
  std::vector<double> constant;
  std::unique_ptr<Epetra_CrsMatrix> inertial_schur;
  std::unique_ptr<Multigrid> node_cycle, multiplier_cycle;
  Ifpack_PointRelaxation diffusive_smoother;
  Epetra_Vector force;
  Epetra_MultiVector node_rhs, node_x;
  Epetra_Vector multiplier_rhs, multiplier_x, second_part;
};

BlockMultigrid::BlockMultigrid(const SaddlePoint &blocks)
    : implementation(std::make_unique<Implementation>(blocks)) {}

BlockMultigrid::~BlockMultigrid() = default;

void BlockMultigrid::solve(const double *rhs, double *x, const unsigned int n_rows) {
  Implementation &self = *implementation;
  const SaddlePoint &blocks = self.blocks;
  const int n = static_cast<int>(blocks.n_components);
  std::copy_n(rhs, n_rows, x);

  for (int i = 0; i < self.multiplier_rhs.MyLength(); ++i)
    self.multiplier_rhs[i] = -rhs[blocks.multiplier_rows[i]];
  self.multiplier_cycle->ApplyInverse(self.multiplier_rhs, self.multiplier_x);
  self.diffusive_smoother.ApplyInverse(self.multiplier_rhs, self.second_part);
  self.multiplier_x.Update(1, self.second_part, 1);
  for (int i = 0; i < self.multiplier_x.MyLength(); ++i)
    x[blocks.multiplier_rows[i]] = self.multiplier_x[i];

  // Replaces x by (1 - Q) x + part Q rhs.
  const auto constrain = [&](const double part) {
    for (const auto &[rows, projector, scale] : blocks.constraints) {
      std::array<double, 3> change{};
      for (int d = 0; d < n; ++d)
        for (int e = 0; e < n; ++e)
          change[d] += projector[d][e] * (part * rhs[rows[e]] / scale - x[rows[e]]);
      for (int d = 0; d < n; ++d)
        x[rows[d]] += change[d];
    }
  };
  constrain(0);
  self.gradient.Apply(self.multiplier_x, self.force);
  for (int node = 0, i = 0; node < self.node_rhs.MyLength(); ++node)
    for (int d = 0; d < n; ++d, ++i)
      self.node_rhs[d][node] = x[blocks.node_rows[i]] - self.force[i];
  self.node_cycle->ApplyInverse(self.node_rhs, self.node_x);
  for (int node = 0, i = 0; node < self.node_x.MyLength(); ++node)
    for (int d = 0; d < n; ++d, ++i)
      x[blocks.node_rows[i]] = self.node_x[d][node];
  constrain(1);
}

} // namespace ifem
