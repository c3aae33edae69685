#include <ifem/base/parallel.h>

#include <numeric>

namespace ifem {

Ranks::Ranks(MPI_Comm communicator) : comm(communicator) {
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  my_rank = rank;
  n_ranks = size;
}

unsigned int Ranks::share_begin(const unsigned int n, const unsigned int rank) const {
  return static_cast<std::size_t>(n) * rank / n_ranks;
}

double Ranks::sum(double value) const {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, comm);
  return value;
}

double Ranks::sum_before(const double value) const {
  double sum = 0;
  MPI_Exscan(&value, &sum, 1, MPI_DOUBLE, MPI_SUM, comm);
  return is_root() ? 0 : sum;
}

double Ranks::max(double value) const {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm);
  return value;
}

void Ranks::sum_in_place(std::vector<double> &values) const {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                comm);
}

void Ranks::sum_in_place(const std::vector<double *> &places) const {
  std::vector<double> sums(places.size());
  for (std::size_t i = 0; i < sums.size(); ++i)
    sums[i] = *places[i];
  sum_in_place(sums);
  for (std::size_t i = 0; i < sums.size(); ++i)
    *places[i] = sums[i];
}

std::vector<double> Ranks::concatenate(const std::vector<double> &values) const {
  const int size = static_cast<int>(values.size());
  std::vector<int> sizes(n_ranks);
  MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, comm);
  std::vector<int> begins(n_ranks + 1);
  std::partial_sum(sizes.begin(), sizes.end(), begins.begin() + 1);
  std::vector<double> all(begins.back());
  MPI_Allgatherv(values.data(), size, MPI_DOUBLE, all.data(), sizes.data(), begins.data(),
                 MPI_DOUBLE, comm);
  return all;
}

std::vector<double> Ranks::exchange(const std::vector<std::vector<double>> &messages) const {
  std::vector<int> sent_sizes, sent_begins, sizes(n_ranks), begins(n_ranks + 1);
  std::vector<double> sent;
  for (const std::vector<double> &message : messages) {
    sent_sizes.push_back(static_cast<int>(message.size()));
    sent_begins.push_back(static_cast<int>(sent.size()));
    sent.insert(sent.end(), message.begin(), message.end());
  }
  MPI_Alltoall(sent_sizes.data(), 1, MPI_INT, sizes.data(), 1, MPI_INT, comm);
  std::partial_sum(sizes.begin(), sizes.end(), begins.begin() + 1);
  std::vector<double> received(begins.back());
  MPI_Alltoallv(sent.data(), sent_sizes.data(), sent_begins.data(), MPI_DOUBLE, received.data(),
                sizes.data(), begins.data(), MPI_DOUBLE, comm);
  return received;
}

std::string Ranks::first_text(std::string text) const {
  const auto sender = static_cast<unsigned int>(min(text.empty() ? n_ranks : my_rank));
  if (sender == n_ranks)
    return {};
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, static_cast<int>(sender), comm);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, static_cast<int>(sender), comm);
  return text;
}

} // namespace ifem
