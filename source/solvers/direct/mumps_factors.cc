#include <ifem/solvers/direct/factors.h>

#ifdef IFEM_WITHOUT_MUMPS

std::unique_ptr<ifem::Factors> ifem::make_mumps(const Ranks & /*ranks*/) {
  return nullptr;
}

#else

#include <dmumps_c.h>

#include <algorithm>
#include <exception>

namespace ifem {

namespace {

/// MUMPS's manual counts its controls and reports from 1.
class MumpsFactors : public Factors {
public:
  explicit MumpsFactors(const Ranks &ranks) : ranks(ranks) {
    mumps.par = 1;
    mumps.comm_fortran = MPI_Comm_c2f(ranks.communicator());
    run(create);
    require_success("start");
    std::fill_n(mumps.icntl, 4, 0); // no printing
    control(6) = 0;   // no column permutation, which would spoil the symmetric pattern
    control(18) = 3;  // the matrix is distributed
    control(14) = 60; // per cent of room for pivoting
  }

  /// Freeing shared factors waits for all ranks. An exception may be this rank's alone, and must
  /// get through to where the job is aborted.
  ~MumpsFactors() override {
    if (ranks.size() == 1 || std::uncaught_exceptions() == earlier_exceptions)
      run(destroy);
  }
  MumpsFactors(const MumpsFactors &) = delete;
  MumpsFactors &operator=(const MumpsFactors &) = delete;

  std::string factorize(MatrixEntries &matrix, const bool has_new_sparsity) override {
    mumps.n = static_cast<int>(matrix.own_rows.size());
    mumps.nnz_loc = static_cast<MUMPS_INT8>(matrix.values.size());
    mumps.irn_loc = matrix.rows.data();
    mumps.jcn_loc = matrix.columns.data();
    mumps.a_loc = matrix.values.data();
    if (has_new_sparsity)
      run(analysis);
    if (!has_new_sparsity || error() == 0)
      factorize_with_enough_room();
    return error() == 0 ? ""
                        : "MUMPS's error " + std::to_string(error()) +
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

  const int earlier_exceptions = std::uncaught_exceptions();
  DMUMPS_STRUC_C mumps{};
};

} // namespace

std::unique_ptr<Factors> make_mumps(const Ranks &ranks) {
  return std::make_unique<MumpsFactors>(ranks);
}

} // namespace ifem

#endif
