#include <ifem/base/errors.h>
#include <ifem/solvers/direct_solver.h>

#include <dmumps_c.h>

#include <algorithm>
#include <numeric>

namespace ifem {

namespace {

/// With fewer entries than this, more ranks spend more on messages than they save.
constexpr double most_entries_on_one_rank = 2e6;

enum Job { create = -1, destroy = -2, analysis = 1, factorization = 2, solution = 3 };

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

/// Numbers the rows from 1, as MUMPS does, in the order of `own_rows`, and drops all others.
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

/// MUMPS's manual counts its controls and reports from 1.
struct DirectSolver::Mumps : DMUMPS_STRUC_C {
  Mumps(const Ranks &ranks, const bool is_shared)
      : DMUMPS_STRUC_C{}, takes_part(is_shared || ranks.is_root()) {
    par = 1;
    comm_fortran = MPI_Comm_c2f(is_shared ? ranks.communicator() : MPI_COMM_SELF);
    run(create);
    std::fill_n(icntl, 4, 0); // no printing
    control(6) = 0;           // no column permutation, which would spoil the symmetric pattern
    control(7) = is_shared ? 7 : 2; // small matrices are ordered by approximate minimum fill
    control(14) = 60;               // per cent of room for pivoting
  }
  ~Mumps() { run(destroy); }
  Mumps(const Mumps &) = delete;
  Mumps &operator=(const Mumps &) = delete;

  int &control(const int number) { return icntl[number - 1]; }
  int error() const { return std::min(infog[0], 0); }

  /// The errors that say that one of the work arrays is too small.
  bool lacks_room() const {
    return error() == -8 || error() == -9 || error() == -17 || error() == -20;
  }

  double factor_entries() const {
    const int count = infog[29 - 1]; // negative if in millions
    return count < 0 ? -1e6 * count : count;
  }
  double factorization_operations() const { return rinfog[3 - 1]; }

  void run(const Job next) {
    job = next;
    if (takes_part)
      dmumps_c(this);
  }

  void factorize(const bool needs_analysis) {
    if (needs_analysis)
      run(analysis);
    if (needs_analysis && error() != 0)
      return;
    run(factorization);
    while (lacks_room() && control(14) < 5000) {
      control(14) *= 3;
      run(factorization);
    }
  }

  const bool takes_part;
};

DirectSolver::DirectSolver(const Ranks &ranks) : ranks(ranks) {}

DirectSolver::~DirectSolver() = default;

void DirectSolver::factorize(MatrixEntries entries) {
  if (!mumps)
    mumps =
        std::make_unique<Mumps>(ranks, ranks.sum(entries.values.size()) > most_entries_on_one_rank);
  n_own_rows = entries.own_rows.size();
  positions.clear();
  for (unsigned int i = 0; i < n_own_rows; ++i)
    if (entries.own_rows[i] != MatrixEntries::left_out) {
      entries.own_rows[positions.size()] = entries.own_rows[i];
      positions.push_back(i);
    }
  entries.own_rows.resize(positions.size());
  packed.resize(positions.size());
  counts.assign(1, static_cast<int>(positions.size()));
  gather(entries.rows, ranks);
  gather(entries.columns, ranks);
  gather(entries.values, ranks);
  gather(entries.own_rows, ranks);
  gather(counts, ranks);
  begins.resize(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), begins.begin(), 0);

  renumber(entries);
  const bool is_new =
      ranks.max(entries.rows != matrix.rows || entries.columns != matrix.columns) > 0;
  matrix = std::move(entries);
  gathered.resize(matrix.own_rows.size());

  // Only an analysis tells the other ranks the sizes, and every factorisation needs them.
  mumps->n = static_cast<int>(ranks.max(gathered.size()));
  mumps->nnz = static_cast<MUMPS_INT8>(ranks.max(matrix.values.size()));
  mumps->irn = matrix.rows.data();
  mumps->jcn = matrix.columns.data();
  mumps->a = matrix.values.data();
  mumps->rhs = gathered.data();
  mumps->factorize(is_new);
  if (const double error = ranks.min(mumps->error()); error != 0) {
    matrix = {};
    throw StepFailure("MUMPS could not factor the matrix (its error " +
                      std::to_string(static_cast<int>(error)) +
                      "; -10 is a singular matrix, -13 a lack of memory)");
  }

  // In solves. One does two operations an entry, but waits for memory and so does each some 15
  // times more slowly. Assembly takes as long as 10 solves, and the analysis as 15.
  const double overhead = 10 + (is_new ? 15 : 0);
  cost = ranks.max(ranks.is_root() ? overhead + mumps->factorization_operations() /
                                                    (15 * 2 * mumps->factor_entries())
                                   : 0);
}

void DirectSolver::solve(const double *rhs, double *x) {
  const int n = static_cast<int>(packed.size());
  for (int i = 0; i < n; ++i)
    packed[i] = rhs[positions[i]];
  MPI_Gatherv(packed.data(), n, MPI_DOUBLE, gathered.data(), counts.data(), begins.data(),
              MPI_DOUBLE, 0, ranks.communicator());
  mumps->run(solution);
  if (mumps->error() != 0)
    throw std::runtime_error("MUMPS could not solve with its factors");
  MPI_Scatterv(gathered.data(), counts.data(), begins.data(), MPI_DOUBLE, packed.data(), n,
               MPI_DOUBLE, 0, ranks.communicator());
  std::fill_n(x, n_own_rows, 0);
  for (int i = 0; i < n; ++i)
    x[positions[i]] = packed[i];
}

} // namespace ifem
