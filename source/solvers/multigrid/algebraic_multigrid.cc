#include <ifem/solvers/multigrid/algebraic_multigrid.h>
#include <ifem/solvers/return_codes.h>

#include <AztecOO.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>

namespace ifem {

namespace {

void check_set_up(const int code) {
  check_epetra(code, "setting up multigrid");
}

/// Of the first `n` blocks in the halo's order.
Epetra_Map map_of(const BlockRows &matrix, const unsigned int n) {
  std::vector<int> numbers;
  for (unsigned int i = 0; i < n * matrix.width; ++i)
    numbers.push_back(
        static_cast<int>(matrix.halo.number(i / matrix.width) * matrix.width + i % matrix.width));
  return {-1, static_cast<int>(numbers.size()), numbers.data(), 0,
          Epetra_MpiComm(matrix.rows.ranks.communicator())};
}

/// With a small shift, as the matrix may have a constant in its kernel.
std::unique_ptr<Epetra_CrsMatrix> to_epetra(const BlockRows &matrix) {
  const unsigned int m = matrix.width;
  std::vector<int> lengths(matrix.n_rows() * m + 1), columns;
  for (unsigned int i = 0; i + 1 < lengths.size(); ++i)
    lengths[i] = static_cast<int>((matrix.begins[i / m + 1] - matrix.begins[i / m]) * m);
  auto result =
      std::make_unique<Epetra_CrsMatrix>(Copy, map_of(matrix, matrix.n_rows()),
                                         map_of(matrix, matrix.halo.size()), lengths.data(), true);
  std::vector<double> values;
  for (unsigned int i = 0; i + 1 < lengths.size(); ++i) {
    columns.clear();
    values.clear();
    for (std::size_t k = matrix.begins[i / m]; k < matrix.begins[i / m + 1]; ++k)
      for (unsigned int j = 0; j < m; ++j) {
        const unsigned int column = matrix.columns[k] * m + j;
        columns.push_back(static_cast<int>(column));
        values.push_back(matrix.block(k)[j * m + i % m] * (column == i ? 1 + 1e-10 : 1));
      }
    check_set_up(
        result->InsertMyValues(static_cast<int>(i), lengths[i], values.data(), columns.data()));
  }
  check_set_up(result->FillComplete());
  return result;
}

/// Scales a matrix so that the mean of its diagonal is 1, and returns the factor. ML takes a
/// diagonal entry below 1e-16 for zero, and in SI units a short step on small cells has such.
double normalize(Epetra_CrsMatrix &matrix) {
  Epetra_Vector diagonal(matrix.RowMap());
  double sum = 0;
  check_set_up(matrix.ExtractDiagonalCopy(diagonal));
  check_set_up(diagonal.Norm1(&sum));
  const double factor = sum > 0 ? matrix.NumGlobalRows() / sum : 1;
  check_set_up(matrix.Scale(factor));
  return factor;
}

Teuchos::ParameterList ml_parameters(const BlockRows &matrix,
                                     AlgebraicMultigrid::Settings &settings) {
  Teuchos::ParameterList list;
  ML_Epetra::SetDefaults("SA", list);
  list.set("ML output", 0);
  // Aggregates stay on one rank until there are few, and then cross ranks.
  list.set("aggregation: type", "Uncoupled-MIS");
  list.set("smoother: type", "Gauss-Seidel");
  list.set("smoother: Gauss-Seidel efficient symmetric", true);
  list.set("smoother: sweeps", static_cast<int>(settings.sweeps));
  list.set("coarse: max size", 300);
  list.set("initialize random seed", true);
  list.set("PDE equations", static_cast<int>(matrix.width));
  if (!settings.smooths_finest_level)
    list.set("smoother: type (level 0)", "do-nothing");
  if (!settings.is_symmetric) {
    list.set("eigen-analysis: type", "power-method");
    // Its restriction looks upwind, which keeps the coarse levels stable.
    list.set("energy minimization: enable", true);
  }
  if (settings.n_null_vectors > 0) {
    // On a rank without rows, ML would take a null pointer for no null space at all.
    settings.null_space.reserve(1);
    list.set("null space: type", "pre-computed");
    list.set("null space: dimension", static_cast<int>(settings.n_null_vectors));
    list.set("null space: vectors", settings.null_space.data());
  }
  return list;
}

} // namespace

struct AlgebraicMultigrid::Implementation {
  Implementation(const BlockRows &rows, Settings own_settings)
      : settings(std::move(own_settings)), matrix(to_epetra(rows)), scale(normalize(*matrix)),
        cycle(*matrix, ml_parameters(rows, settings), false), rhs(matrix->RowMap()), x(rhs) {
    // The constructor would swallow the code.
    check_set_up(cycle.ComputePreconditioner());
  }

  Settings settings;
  std::unique_ptr<Epetra_CrsMatrix> matrix;
  double scale;
  ML_Epetra::MultiLevelPreconditioner cycle;
  Epetra_Vector rhs, x;
};

AlgebraicMultigrid::AlgebraicMultigrid(const BlockRows &matrix, Settings settings)
    : implementation(std::make_unique<Implementation>(matrix, std::move(settings))) {}

AlgebraicMultigrid::~AlgebraicMultigrid() = default;

void AlgebraicMultigrid::add_cycle(const double *rhs, const double factor, double *x,
                                   const unsigned int n) {
  Implementation &self = *implementation;
  const std::size_t size = self.x.MyLength();
  for (unsigned int d = 0; d < n; ++d) {
    double *in = self.rhs.Values();
    for (std::size_t i = 0; i < size; ++i)
      in[i] = rhs[n * i + d];
    check_epetra(self.cycle.ApplyInverse(self.rhs, self.x), "applying multigrid");
    const double *out = self.x.Values();
    for (std::size_t i = 0; i < size; ++i)
      x[n * i + d] += factor * self.scale * out[i];
  }
}

void AlgebraicMultigrid::solve(const double *rhs, double *x, const double reduction,
                               const int max_iterations) {
  Implementation &self = *implementation;
  std::copy_n(rhs, self.rhs.MyLength(), self.rhs.Values());
  double norm = 0;
  self.rhs.Norm2(&norm);
  self.x.PutScalar(0);
  if (norm > 0) {
    self.rhs.Scale(1 / norm);
    AztecOO solver(self.matrix.get(), &self.x, &self.rhs);
    solver.SetPrecOperator(&self.cycle);
    solver.SetAztecOption(AZ_solver, AZ_gmres);
    solver.SetAztecOption(AZ_kspace, max_iterations);
    solver.SetAztecOption(AZ_output, AZ_none);
    solver.SetAztecOption(AZ_diagnostics, AZ_none);
    // Whatever it reaches serves a preconditioner.
    solver.Iterate(max_iterations, reduction);

    self.x.Scale(norm * self.scale);
  }
  std::copy_n(self.x.Values(), self.x.MyLength(), x);
}

} // namespace ifem
