// This file takes the place of ifem's multifrontal LU in the program ifem_with_library_factors. The
// variable IFEM_FACTORS chooses between UMFPACK and MUMPS.

#include <ifem/solvers/direct/factors.h>

#include <umfpack.h>

#include <array>
#include <cstdlib>

namespace ifem {

namespace {

class UmfpackFactors : public Factors {
public:
  UmfpackFactors() {
    umfpack_di_defaults(control.data());
    // GMRES refines the solution anyway.
    control[UMFPACK_IRSTEP] = 0;
  }
  ~UmfpackFactors() override {
    umfpack_di_free_symbolic(&symbolic);
    umfpack_di_free_numeric(&numeric);
  }
  UmfpackFactors(const UmfpackFactors &) = delete;
  UmfpackFactors &operator=(const UmfpackFactors &) = delete;

  std::string factorize(MatrixEntries &matrix, const bool has_new_sparsity) override {
    // Indices count from 1, so this has an empty first row and column, with a 1 on the diagonal.
    MatrixEntries padded = matrix;
    padded.add(0, 0, 1);
    n = static_cast<int>(matrix.own_rows.size());
    std::vector<int> begins(n + 2), rows(padded.values.size());
    std::vector<double> values(rows.size());
    umfpack_di_triplet_to_col(n + 1, n + 1, static_cast<int>(rows.size()), padded.rows.data(),
                              padded.columns.data(), padded.values.data(), begins.data(),
                              rows.data(), values.data(), nullptr);
    if (has_new_sparsity) {
      umfpack_di_free_symbolic(&symbolic);
      umfpack_di_symbolic(n + 1, n + 1, begins.data(), rows.data(), values.data(), &symbolic,
                          control.data(), nullptr);
    }
    umfpack_di_free_numeric(&numeric);
    const int status = umfpack_di_numeric(begins.data(), rows.data(), values.data(), symbolic,
                                          &numeric, control.data(), report.data());
    return status == UMFPACK_OK ? "" : "UMFPACK's status " + std::to_string(status);
  }

  void solve(std::vector<double> &values) override {
    std::vector<double> rhs(n + 1), x(n + 1);
    for (auto first = values.begin(); first != values.end(); first += n) {
      std::copy_n(first, n, rhs.begin() + 1);
      umfpack_di_solve(UMFPACK_A, nullptr, nullptr, nullptr, x.data(), rhs.data(), numeric,
                       control.data(), nullptr);
      std::copy_n(x.begin() + 1, n, first);
    }
  }

  /// This is the same estimate as for MUMPS.
  double cost() const override {
    return report[UMFPACK_FLOPS] / (15 * 2 * (report[UMFPACK_LNZ] + report[UMFPACK_UNZ]));
  }

private:
  int n = 0;
  std::array<double, UMFPACK_CONTROL> control{};
  std::array<double, UMFPACK_INFO> report{};
  void *symbolic = nullptr, *numeric = nullptr;
};

/// This class gives a library the whole of a symmetric matrix, and none that is empty.
class LibraryFactors : public Factors {
public:
  explicit LibraryFactors(const bool is_symmetric) : is_symmetric(is_symmetric) {
    const char *name = std::getenv("IFEM_FACTORS");
    if (name != nullptr && std::string(name) == "MUMPS")
      factors = make_mumps(Ranks(MPI_COMM_SELF));
    else
      factors = std::make_unique<UmfpackFactors>();
  }

  std::string factorize(MatrixEntries &matrix, const bool has_new_sparsity) override {
    whole = matrix;
    for (std::size_t k = 0; k < matrix.values.size() && is_symmetric; ++k)
      if (matrix.rows[k] != matrix.columns[k])
        whole.add(matrix.columns[k], matrix.rows[k], matrix.values[k]);
    return whole.own_rows.empty() ? "" : factors->factorize(whole, has_new_sparsity);
  }

  void solve(std::vector<double> &values) override {
    if (!values.empty())
      factors->solve(values);
  }

  double cost() const override { return factors->cost(); }

private:
  const bool is_symmetric;
  MatrixEntries whole;
  std::unique_ptr<Factors> factors;
};

} // namespace

std::unique_ptr<Factors> make_multifrontal(const bool is_symmetric) {
  return std::make_unique<LibraryFactors>(is_symmetric);
}

} // namespace ifem
