#pragma once

#include <ifem/base/box.h>

#include <mpi.h>

#include <string>
#include <vector>

namespace ifem {

/// The ranks of a run, and the reductions that ifem needs over them.
class Ranks {
public:
  explicit Ranks(MPI_Comm communicator);

  MPI_Comm communicator() const { return comm; }
  unsigned int rank() const { return my_rank; }
  unsigned int size() const { return n_ranks; }
  bool is_root() const { return my_rank == 0; }

  /// Where the share of `rank` begins when `n` items are dealt out in equal runs.
  unsigned int share_begin(unsigned int n, unsigned int rank) const;
  unsigned int share_begin(const unsigned int n) const { return share_begin(n, my_rank); }
  unsigned int share_end(const unsigned int n) const { return share_begin(n, my_rank + 1); }

  double sum(double value) const;
  /// Over the lower ranks.
  double sum_before(double value) const;
  double max(double value) const;
  double min(const double value) const { return -max(-value); }
  void sum_in_place(std::vector<double> &values) const;
  void sum_in_place(const std::vector<double *> &places) const;

  /// The values of all ranks in turn.
  std::vector<double> concatenate(const std::vector<double> &values) const;

  /// Sends message r to rank r, and gives those that arrive, in turn.
  std::vector<double> exchange(const std::vector<std::vector<double>> &messages) const;

  template <int dim>
  Tensor<1, dim> sum(Tensor<1, dim> x) const {
    MPI_Allreduce(MPI_IN_PLACE, &x[0], dim, MPI_DOUBLE, MPI_SUM, comm);
    return x;
  }

  template <int dim>
  Box<dim> unite(Box<dim> box) const {
    MPI_Allreduce(MPI_IN_PLACE, &box.lower[0], dim, MPI_DOUBLE, MPI_MIN, comm);
    MPI_Allreduce(MPI_IN_PLACE, &box.upper[0], dim, MPI_DOUBLE, MPI_MAX, comm);
    return box;
  }

  /// The text of the lowest rank whose text is not empty.
  std::string first_text(std::string text) const;
  /// The text of the rank with the greatest value.
  std::string text_of_max(const double value, const std::string &text) const {
    return first_text(value == max(value) ? text : "");
  }

  /// Runs `work`, which must not communicate. If it throws a `Caught` on any rank, all ranks throw
  /// a `Thrown` with the same message.
  template <typename Caught, typename Thrown = Caught, typename Work>
  void together(const Work &work) const {
    std::string message;
    try {
      work();
    } catch (const Caught &error) {
      message = error.what();
    }
    message = first_text(message);
    if (!message.empty())
      throw Thrown(message);
  }

private:
  MPI_Comm comm;
  unsigned int my_rank, n_ranks;
};

} // namespace ifem
