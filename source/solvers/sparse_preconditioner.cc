#include <ifem/solvers/direct/direct_solver.h>
#include <ifem/solvers/sparse_preconditioner.h>

#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <Epetra_FECrsMatrix.h>

namespace ifem {

namespace {

namespace Trilinos = dealii::TrilinosWrappers;

void assemble(MatrixEntries entries, const Vector &model, Trilinos::SparseMatrix &matrix) {
  using Index = Trilinos::types::int_type;
  entries.merge();
  Epetra_FECrsMatrix assembled(
      Copy, model.locally_owned_elements().make_trilinos_map(model.get_mpi_communicator()), 0);
  const std::vector<Index> columns(entries.columns.begin(), entries.columns.end());
  for (std::size_t first = 0, end = 0; first < columns.size(); first = end) {
    const Index row = entries.rows[first];
    while (end < columns.size() && entries.rows[end] == row)
      ++end;
    assembled.InsertGlobalValues(1, &row, static_cast<int>(end - first), &columns[first],
                                 &entries.values[first], Epetra_FECrsMatrix::ROW_MAJOR);
  }
  assembled.GlobalAssemble();
  matrix.reinit(static_cast<const Epetra_CrsMatrix &>(assembled));
}

} // namespace

struct SparsePreconditioner::Implementation {
  Trilinos::SparseMatrix matrix;
  std::unique_ptr<Trilinos::PreconditionBase> iterative;
  std::unique_ptr<DirectSolver> direct;
};

SparsePreconditioner::SparsePreconditioner(const Kind kind, MatrixEntries entries,
                                           const Vector &model, const Ranks &ranks)
    : implementation(std::make_unique<Implementation>()) {
  Implementation &self = *implementation;
  if (kind == factors) {
    self.direct = std::make_unique<DirectSolver>(ranks);
    self.direct->factorize(std::move(entries));
    return;
  }
  assemble(std::move(entries), model, self.matrix);
  if (kind == incomplete_factors) {
    auto ilu = std::make_unique<Trilinos::PreconditionILU>();
    ilu->initialize(self.matrix);
    self.iterative = std::move(ilu);
    return;
  }
  Trilinos::PreconditionAMG::AdditionalData settings;
  settings.elliptic = false;
  settings.higher_order_elements = true;
  settings.smoother_sweeps = 1;
  settings.smoother_type = "ILU";
  auto amg = std::make_unique<Trilinos::PreconditionAMG>();
  amg->initialize(self.matrix, settings);
  self.iterative = std::move(amg);
}

SparsePreconditioner::~SparsePreconditioner() = default;

void SparsePreconditioner::apply(const Vector &rhs, Vector &x) const {
  if (implementation->direct)
    implementation->direct->solve(rhs.begin(), x.begin());
  else
    implementation->iterative->vmult(x, rhs);
}

} // namespace ifem
