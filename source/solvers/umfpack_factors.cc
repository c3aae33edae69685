#include <ifem/solvers/direct_solver.h>
#include <ifem/solvers/factors.h>

#include <umfpack.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace ifem {

namespace {

/// The copy that deal.II bundles has only the functions for this type.
using UmfpackIndex = long;

/// UMFPACK comes with nearly every deal.II. It works on the root alone.
class UmfpackFactors : public Factors {
public:
  explicit UmfpackFactors(const Ranks &ranks) : is_root(ranks.is_root()) {
    umfpack_dl_defaults(controls.data());
    controls[UMFPACK_IRSTEP] = 0; // GMRES refines the solution
  }
  ~UmfpackFactors() override {
    umfpack_dl_free_numeric(&numeric);
    umfpack_dl_free_symbolic(&symbolic);
  }
  UmfpackFactors(const UmfpackFactors &) = delete;
  UmfpackFactors &operator=(const UmfpackFactors &) = delete;

  std::string factorize(MatrixEntries &matrix, const bool has_new_sparsity) override {
    if (!is_root)
      return "";
    sort_by_columns(matrix);
    umfpack_dl_free_numeric(&numeric);
    UmfpackIndex status = UMFPACK_OK;
    if (has_new_sparsity) {
      const auto n = static_cast<UmfpackIndex>(matrix.own_rows.size());
      umfpack_dl_free_symbolic(&symbolic);
      status = umfpack_dl_symbolic(n, n, begins.data(), rows.data(), values.data(), &symbolic,
                                   controls.data(), nullptr);
    }
    if (status == UMFPACK_OK)
      status = umfpack_dl_numeric(begins.data(), rows.data(), values.data(), symbolic, &numeric,
                                  controls.data(), report.data());
    return status == UMFPACK_OK ? ""
                                : "its error " + std::to_string(status) +
                                      "; 1 is a singular matrix, -1 a lack of memory";
  }

  void solve(std::vector<double> &x) override {
    if (!is_root)
      return;
    rhs = x;
    for (std::size_t first = 0; first < x.size(); first += begins.size() - 1)
      if (const UmfpackIndex status =
              umfpack_dl_solve(UMFPACK_A, begins.data(), rows.data(), values.data(), &x[first],
                               &rhs[first], numeric, controls.data(), nullptr);
          status != UMFPACK_OK)
        throw std::runtime_error("UMFPACK could not solve with its factors (its error " +
                                 std::to_string(status) + ")");
  }

  /// A solve does two operations an entry, but waits for memory and so does each some 3 times more
  /// slowly.
  double cost() const override {
    return report[UMFPACK_FLOPS] / (3 * 2 * (report[UMFPACK_LNZ] + report[UMFPACK_UNZ]));
  }

private:
  /// UMFPACK wants one entry in each place, and the rows of each column in order.
  void sort_by_columns(MatrixEntries entries) {
    // This sorts them by rows.
    entries.merge();
    begins.assign(entries.own_rows.size() + 1, 0);
    for (const int column : entries.columns)
      ++begins[column];
    std::partial_sum(begins.begin(), begins.end(), begins.begin());
    rows.resize(entries.rows.size());
    values.resize(entries.rows.size());
    std::vector<UmfpackIndex> next = begins;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const UmfpackIndex place = next[entries.columns[k] - 1]++;
      rows[place] = entries.rows[k] - 1;
      values[place] = entries.values[k];
    }
  }

  const bool is_root;
  std::vector<UmfpackIndex> begins, rows;
  std::vector<double> values, rhs;
  std::array<double, UMFPACK_CONTROL> controls{};
  std::array<double, UMFPACK_INFO> report{};
  void *symbolic = nullptr, *numeric = nullptr;
};

} // namespace

std::string direct_solver_name() {
  return "UMFPACK";
}

std::unique_ptr<Factors> make_factors(const Ranks &ranks, double /*n_entries*/) {
  return std::make_unique<UmfpackFactors>(ranks);
}

} // namespace ifem
