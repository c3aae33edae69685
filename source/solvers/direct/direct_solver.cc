#include <ifem/base/errors.h>
#include <ifem/solvers/direct/direct_solver.h>
#include <ifem/solvers/direct/factors.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ifem {

namespace {

/// From so many entries on MUMPS is the faster, by its better order of the unknowns and by working
/// on all ranks.
constexpr double min_entries_for_mumps = 3e6;

/// The values of all ranks in turn, on the root alone.
template <typename T>
void gather(std::vector<T> &values, const Ranks &ranks) {
  if (ranks.size() == 1)
    return;
  MPI_Datatype type = std::is_same_v<T, int> ? MPI_INT : MPI_DOUBLE;
  const std::vector<double> sizes = ranks.concatenate({static_cast<double>(values.size())});
  const std::vector<int> counts(sizes.begin(), sizes.end());
  std::vector<int> begins(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), begins.begin() + 1);
  std::vector<T> all(ranks.is_root() ? begins.back() : 0);
  MPI_Gatherv(values.data(), counts[ranks.rank()], type, all.data(), counts.data(), begins.data(),
              type, 0, ranks.communicator());
  values = std::move(all);
}

/// Numbers the rows from 1 in the order of `own_rows`, and drops all others.
void renumber(MatrixEntries &entries) {
  std::vector<int> numbers;
  for (std::size_t i = 0; i < entries.own_rows.size(); ++i) {
    numbers.resize(std::max<std::size_t>(numbers.size(), entries.own_rows[i] + 1));
    numbers[entries.own_rows[i]] = static_cast<int>(i + 1);
  }
  const auto number = [&](const std::size_t index) {
    return index < numbers.size() ? numbers[index] : 0;
  };
  std::size_t n = 0;
  for (std::size_t k = 0; k < entries.values.size(); ++k) {
    entries.rows[n] = number(entries.rows[k]);
    entries.columns[n] = number(entries.columns[k]);
    entries.values[n] = entries.values[k];
    n += entries.rows[n] > 0 && entries.columns[n] > 0 ? 1 : 0;
  }
  entries.rows.resize(n);
  entries.columns.resize(n);
  entries.values.resize(n);
}

} // namespace

DirectSolver::DirectSolver(const Ranks &ranks) : ranks(ranks) {}

DirectSolver::~DirectSolver() = default;

void DirectSolver::factorize(MatrixEntries entries) {
  // A matrix may grow, as when the whole system takes the place of a subdomain.
  if (is_gathered && ranks.sum(entries.values.size()) > min_entries_for_mumps)
    if (std::unique_ptr<Factors> distributed = make_mumps(ranks)) {
      factors = std::move(distributed);
      is_gathered = false;
      matrix = {};
    }
  if (!factors)
    factors = make_multifrontal(false);
  n_own_rows = entries.own_rows.size();
  positions.clear();
  for (unsigned int i = 0; i < n_own_rows; ++i)
    if (entries.own_rows[i] != MatrixEntries::left_out) {
      entries.own_rows[positions.size()] = entries.own_rows[i];
      positions.push_back(i);
    }
  entries.own_rows.resize(positions.size());
  packed.resize(positions.size());
  const std::vector<double> sizes = ranks.concatenate({static_cast<double>(positions.size())});
  counts.assign(sizes.begin(), sizes.end());
  begins.resize(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), begins.begin(), 0);

  if (is_gathered) {
    gather(entries.rows, ranks);
    gather(entries.columns, ranks);
    gather(entries.values, ranks);
    gather(entries.own_rows, ranks);
  } else {
    const std::vector<double> all =
        ranks.concatenate({entries.own_rows.begin(), entries.own_rows.end()});
    entries.own_rows.assign(all.begin(), all.end());
  }
  renumber(entries);
  const bool is_new =
      ranks.max(entries.rows != matrix.rows || entries.columns != matrix.columns) > 0;
  matrix = std::move(entries);

  const std::string failure = ranks.first_text(factors->factorize(matrix, is_new));
  if (!failure.empty()) {
    matrix = {};
    throw StepFailure("the matrix could not be factored (" + failure + ")");
  }

  // In solves. Assembly takes as long as 10 of them, and the analysis as 15. One change of the
  // pattern does not foretell another, and may come on some numbers of ranks only.
  const double overhead = 10 + (std::exchange(was_new, is_new) && is_new ? 15 : 0);
  // The pivots depend on the units and on the ranks, and should seldom decide when the factors are
  // renewed.
  constexpr double grain = 4;
  cost = ranks.max(ranks.is_root() ? overhead + grain * std::ceil(factors->cost() / grain) : 0);
}

void DirectSolver::solve(const double *rhs, double *x) {
  const int n = static_cast<int>(packed.size());
  gathered.resize(ranks.is_root() ? matrix.own_rows.size() : 0);
  for (int i = 0; i < n; ++i)
    packed[i] = rhs[positions[i]];
  MPI_Gatherv(packed.data(), n, MPI_DOUBLE, gathered.data(), counts.data(), begins.data(),
              MPI_DOUBLE, 0, ranks.communicator());
  factors->solve(gathered);
  MPI_Scatterv(gathered.data(), counts.data(), begins.data(), MPI_DOUBLE, packed.data(), n,
               MPI_DOUBLE, 0, ranks.communicator());
  std::fill_n(x, n_own_rows, 0);
  for (int i = 0; i < n; ++i)
    x[positions[i]] = packed[i];
}

} // namespace ifem
