#include <ifem/solvers/direct_solver.h>
#include <ifem/solvers/factors.h>
#include <ifem/solvers/return_codes.h>

#include <Amesos_Klu.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_SerialComm.h>
#include <Epetra_Vector.h>

#include <cmath>
#include <optional>

namespace ifem {

namespace {

std::vector<int> row_lengths(const MatrixEntries &entries) {
  std::vector<int> lengths(entries.own_rows.size());
  for (const int row : entries.rows)
    ++lengths[row - 1];
  return lengths;
}

struct KluProblem {
  explicit KluProblem(const MatrixEntries &entries)
      : map(static_cast<int>(entries.own_rows.size()), 0, communicator),
        matrix(Copy, map, map, row_lengths(entries).data(), true), x(map), rhs(map),
        problem(&matrix, &x, &rhs), klu(problem) {
    for (std::size_t k = 0; k < entries.values.size(); ++k) {
      const int column = entries.columns[k] - 1;
      check_epetra(matrix.InsertMyValues(entries.rows[k] - 1, 1, &entries.values[k], &column),
                   "filling a matrix");
    }
    // This adds up the entries in one place.
    check_epetra(matrix.FillComplete(), "filling a matrix");
  }

  Epetra_SerialComm communicator;
  Epetra_Map map;
  Epetra_CrsMatrix matrix;
  Epetra_Vector x, rhs;
  Epetra_LinearProblem problem;
  Amesos_Klu klu;
};

/// The last resort, which every Amesos has. It works on the root alone, and pivots badly in a
/// saddle point. Its analysis costs so little beside its factorisation that it is not kept.
class KluFactors : public Factors {
public:
  explicit KluFactors(const Ranks &ranks) : is_root(ranks.is_root()) {}

  std::string factorize(MatrixEntries &matrix, bool /*has_new_sparsity*/) override {
    if (!is_root)
      return "";
    Amesos_Klu &klu = problem.emplace(matrix).klu;
    int code = klu.SymbolicFactorization();
    if (code == 0)
      code = klu.NumericFactorization();
    return code == 0 ? ""
                     : "its error " + std::to_string(code) +
                           "; the matrix is singular, or memory is lacking";
  }

  void solve(std::vector<double> &values) override {
    if (!is_root)
      return;
    const int n = problem->x.MyLength();
    for (auto first = values.begin(); first != values.end(); first += n) {
      std::copy_n(first, n, problem->rhs.Values());
      check_amesos(problem->klu.Solve(), "solving with KLU's factors");
      std::copy_n(problem->x.Values(), n, first);
    }
  }

  /// Amesos does not tell KLU's count of operations. On a plane mesh a factorisation has some
  /// sqrt(n) for each of a solve's, and KLU does both at the same speed.
  double cost() const override { return std::sqrt(problem->x.MyLength()); }

private:
  const bool is_root;
  std::optional<KluProblem> problem;
};

} // namespace

std::string direct_solver_name() {
  return "KLU";
}

std::unique_ptr<Factors> make_factors(const Ranks &ranks, double /*n_entries*/) {
  return std::make_unique<KluFactors>(ranks);
}

} // namespace ifem
