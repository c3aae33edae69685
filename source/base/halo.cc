#include <ifem/base/assertions.h>
#include <ifem/base/halo.h>

#include <algorithm>

namespace ifem {

Partition::Partition(const Ranks &ranks, const std::size_t own_size) : ranks(ranks), begins(1, 0) {
  for (const double size : ranks.concatenate({static_cast<double>(own_size)}))
    begins.push_back(begins.back() + static_cast<unsigned int>(size));
}

unsigned int Partition::owner(const unsigned int number) const {
  return std::upper_bound(begins.begin(), begins.end(), number) - begins.begin() - 1;
}

Halo::Halo(const Partition &partition, std::vector<unsigned int> wanted)
    : partition(partition), ghosts(std::move(wanted)) {
  const auto extend = [](std::vector<Run> &runs, const int rank, const unsigned int place) {
    if (runs.empty() || runs.back().rank != rank)
      runs.push_back({rank, place, 0});
    ++runs.back().size;
  };
  std::vector<std::vector<double>> requests(partition.ranks.size());
  for (unsigned int i = 0; i < ghosts.size(); ++i) {
    const unsigned int owner = partition.owner(ghosts[i]);
    extend(ghost_runs, static_cast<int>(owner), i);
    requests[owner].push_back(partition.ranks.rank());
    requests[owner].push_back(ghosts[i]);
  }
  const std::vector<double> received = partition.ranks.exchange(requests);
  for (std::size_t i = 0; i < received.size(); i += 2) {
    extend(export_runs, static_cast<int>(received[i]), exports.size());
    exports.push_back(static_cast<unsigned int>(received[i + 1]) - partition.first());
  }
}

unsigned int Halo::place(const unsigned int number) const {
  if (partition.is_own(number))
    return number - partition.first();
  const auto ghost = std::lower_bound(ghosts.begin(), ghosts.end(), number);
  IFEM_ASSERT(ghost != ghosts.end() && *ghost == number);
  return partition.own_size() + (ghost - ghosts.begin());
}

void Halo::transfer(const std::vector<Run> &sent, const double *from,
                    const std::vector<Run> &received, double *to, const unsigned int width) const {
  constexpr int tag = 7;
  MPI_Comm communicator = partition.ranks.communicator();
  std::vector<MPI_Request> requests(sent.size() + received.size());
  MPI_Request *request = requests.data();
  for (const auto &[rank, first, size] : received)
    MPI_Irecv(to + first * width, static_cast<int>(size * width), MPI_DOUBLE, rank, tag,
              communicator, request++);
  for (const auto &[rank, first, size] : sent)
    MPI_Isend(from + first * width, static_cast<int>(size * width), MPI_DOUBLE, rank, tag,
              communicator, request++);
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

void Halo::fetch(double *values, const unsigned int width) const {
  buffer.resize(exports.size() * width);
  for (std::size_t i = 0; i < exports.size(); ++i)
    std::copy_n(values + exports[i] * width, width, &buffer[i * width]);
  transfer(export_runs, buffer.data(), ghost_runs, values + partition.own_size() * width, width);
}

void Halo::add_back(double *values, const unsigned int width) const {
  buffer.resize(exports.size() * width);
  transfer(ghost_runs, values + partition.own_size() * width, export_runs, buffer.data(), width);
  for (std::size_t i = 0; i < exports.size(); ++i)
    for (unsigned int k = 0; k < width; ++k)
      values[exports[i] * width + k] += buffer[i * width + k];
}

} // namespace ifem
