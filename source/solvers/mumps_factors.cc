#include <ifem/solvers/direct_solver.h>
#include <ifem/solvers/factors.h>

#include <dmumps_c.h>

#include <algorithm>
#include <exception>

namespace ifem {

namespace {

/// With fewer entries than this, more ranks spend more on messages than they save.
constexpr double most_entries_on_one_rank = 2e6;

/// MUMPS's manual counts its controls and reports from 1.
class MumpsFactors : public Factors {
public:
  MumpsFactors(const Ranks &ranks, const bool is_shared)
      : ranks(ranks), takes_part(is_shared || ranks.is_root()),
        communicates(is_shared && ranks.size() > 1) {
    mumps.par = 1;
    mumps.comm_fortran = MPI_Comm_c2f(is_shared ? ranks.communicator() : MPI_COMM_SELF);
    run(create);
    require_success("start");
    std::fill_n(mumps.icntl, 4, 0); // no printing
    control(6) = 0; // no column permutation, which would spoil the symmetric pattern
    control(7) = is_shared ? 7 : 2; // small matrices are ordered by approximate minimum fill
    control(14) = 60;               // per cent of room for pivoting
  }

  /// Freeing shared factors waits for all ranks. An exception may be this rank's alone, and must
  /// get through to where the job is aborted.
  ~MumpsFactors() override {
    if (!communicates || std::uncaught_exceptions() == earlier_exceptions)
      run(destroy);
  }
  MumpsFactors(const MumpsFactors &) = delete;
  MumpsFactors &operator=(const MumpsFactors &) = delete;

  std::string factorize(MatrixEntries &matrix, const bool has_new_sparsity) override {
    // Only an analysis tells the other ranks the sizes, and every factorisation needs them.
    mumps.n = static_cast<int>(ranks.max(matrix.own_rows.size()));
    mumps.nnz = static_cast<MUMPS_INT8>(ranks.max(matrix.values.size()));
    mumps.irn = matrix.rows.data();
    mumps.jcn = matrix.columns.data();
    mumps.a = matrix.values.data();
    if (has_new_sparsity)
      run(analysis);
    if (!has_new_sparsity || error() == 0)
      factorize_with_enough_room();
    return error() == 0 ? ""
                        : "its error " + std::to_string(error()) +
                              "; -10 is a singular matrix, -13 a lack of memory";
  }

  void solve(std::vector<double> &values) override {
    mumps.rhs = values.data();
    mumps.lrhs = mumps.n;
    mumps.nrhs = std::max(1, static_cast<int>(values.size()) / mumps.n);
    run(solution);
    require_success("solve with its factors");
  }

  /// A solve does two operations an entry, but waits for memory and so does each some 15 times more
  /// slowly.
  double cost() const override {
    const int count = mumps.infog[29 - 1]; // negative if in millions
    const double n_entries = count < 0 ? -1e6 * count : count;
    return mumps.rinfog[3 - 1] / (15 * 2 * n_entries);
  }

private:
  enum Job { create = -1, destroy = -2, analysis = 1, factorization = 2, solution = 3 };

  int &control(const int number) { return mumps.icntl[number - 1]; }
  int error() const { return std::min(mumps.infog[0], 0); }

  /// The errors that say that one of the work arrays is too small.
  bool lacks_room() const {
    return error() == -8 || error() == -9 || error() == -17 || error() == -20;
  }

  void run(const Job job) {
    mumps.job = job;
    if (takes_part)
      dmumps_c(&mumps);
  }

  void require_success(const char *work) const {
    if (error() != 0)
      throw std::runtime_error(std::string("MUMPS could not ") + work + " (its error " +
                               std::to_string(error()) + ")");
  }

  void factorize_with_enough_room() {
    run(factorization);
    while (lacks_room() && control(14) < 5000) {
      control(14) *= 3;
      run(factorization);
    }
  }

  const Ranks ranks;
  const bool takes_part, communicates;
  const int earlier_exceptions = std::uncaught_exceptions();
  DMUMPS_STRUC_C mumps{};
};

} // namespace

std::string direct_solver_name() {
  return "MUMPS";
}

std::unique_ptr<Factors> make_factors(const Ranks &ranks, const double n_entries) {
  return std::make_unique<MumpsFactors>(ranks, n_entries > most_entries_on_one_rank);
}

} // namespace ifem
