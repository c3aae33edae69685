#include <ifem/base/errors.h>
#include <ifem/solvers/direct_solver.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <Amesos_Mumps.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Vector.h>

#include <iostream>

namespace ifem {

namespace {

/// Amesos prints its own report of a failure that we recover from or report ourselves.
class Silence {
public:
  Silence() : saved(std::cerr.rdbuf(nullptr)) {}
  ~Silence() { std::cerr.rdbuf(saved); }
  Silence(const Silence &) = delete;
  Silence &operator=(const Silence &) = delete;

private:
  std::streambuf *saved;
};

} // namespace

struct DirectSolver::Implementation {
  explicit Implementation(const Epetra_CrsMatrix &matrix)
      : x(matrix.DomainMap()), rhs(matrix.RangeMap()),
        problem(const_cast<Epetra_CrsMatrix *>(&matrix), &x, &rhs) {}

  void analyze() {
    mumps = std::make_unique<Amesos_Mumps>(problem);
    // No column permutation, which would spoil the symmetric pattern. Of the orderings, approximate
    // minimum fill gives the quickest solves on small matrices.
    mumps->SetICNTL(6, 0);
    mumps->SetICNTL(7, getenv("I7") ? atoi(getenv("I7")) : 2);
    mumps->SetICNTL(14, extra_workspace_percent);
    if (mumps->SymbolicFactorization() != 0)
      throw RunFailure("MUMPS could not analyse the matrix; the case may be too large for memory");
  }

  Epetra_Vector x, rhs;
  Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_Mumps> mumps;
  int extra_workspace_percent = 60;
};

DirectSolver::DirectSolver(const Matrix &matrix)
    : implementation(std::make_unique<Implementation>(matrix.trilinos_matrix())) {
  implementation->analyze();
}

DirectSolver::~DirectSolver() = default;

void DirectSolver::factorize() {
  const Silence silence;
  while (implementation->mumps->NumericFactorization() != 0) {
    int error = implementation->mumps->GetINFOG()[0];
    implementation->x.Comm().Broadcast(&error, 1, 0);
    // Pivoting needed more room than the analysis foresaw.
    const bool lacks_workspace = error == -8 || error == -9 || error == -17 || error == -20;
    if (!lacks_workspace || implementation->extra_workspace_percent > 2000)
      throw StepFailure("MUMPS could not factor the matrix (its error " + std::to_string(error) +
                        "; -10 is a singular matrix, -13 a lack of memory)");
    implementation->extra_workspace_percent *= 3;
    implementation->analyze();
  }
}

void DirectSolver::solve(const double *rhs, double *x) {
  std::copy_n(rhs, implementation->rhs.MyLength(), implementation->rhs.Values());
  if (implementation->mumps->Solve() != 0)
    throw RunFailure("MUMPS could not solve with its factors");
  implementation->x.ExtractCopy(x);
}

double DirectSolver::factorization_cost() const {
  // A solve waits for memory, and does each operation some 15 times more slowly.
  const double operations = implementation->mumps->GetRINFOG()[2];
  const int count = implementation->mumps->GetINFOG()[28];
  const double entries = count < 0 ? -1e6 * count : count;
  double cost = 8 + operations / (15 * 2 * entries);
  implementation->x.Comm().Broadcast(&cost, 1, 0);
  return cost;
}

} // namespace ifem
