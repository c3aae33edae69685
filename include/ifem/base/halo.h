#pragma once

#include <ifem/base/parallel.h>

namespace ifem {

/// The numbers from 0 on, dealt out to the ranks in runs of any lengths.
class Partition {
public:
  Partition(const Ranks &ranks, std::size_t own_size);

  unsigned int first() const { return begins[ranks.rank()]; }
  unsigned int own_size() const { return begins[ranks.rank() + 1] - first(); }
  unsigned int size() const { return begins.back(); }
  bool is_own(const unsigned int number) const { return number - first() < own_size(); }
  unsigned int owner(unsigned int number) const;

  Ranks ranks;

private:
  std::vector<unsigned int> begins;
};

/// The entries of other ranks of which this one has copies. An array has its own entries first, and
/// then those ghosts. Each entry is `width` numbers long.
class Halo {
public:
  /// `ghosts` must ascend.
  Halo(const Partition &partition, std::vector<unsigned int> ghosts);

  unsigned int size() const { return partition.own_size() + ghosts.size(); }
  bool has(const unsigned int number) const {
    return partition.is_own(number) || std::binary_search(ghosts.begin(), ghosts.end(), number);
  }
  /// The place in an array of an entry that is own or a ghost, and back.
  unsigned int place(unsigned int number) const;
  unsigned int number(const unsigned int place) const {
    return place < partition.own_size() ? partition.first() + place
                                        : ghosts[place - partition.own_size()];
  }

  /// Sets the ghosts from their owners.
  void fetch(double *values, unsigned int width) const;
  /// Adds the ghosts to their owners.
  void add_back(double *values, unsigned int width) const;

  Partition partition;

private:
  /// A run of the ghosts or of the `exports`.
  struct Run {
    int rank;
    unsigned int first, size;
  };

  void transfer(const std::vector<Run> &sent, const double *from, const std::vector<Run> &received,
                double *to, unsigned int width) const;

  std::vector<unsigned int> ghosts;
  /// The places of the own entries that others have copies of.
  std::vector<unsigned int> exports;
  std::vector<Run> ghost_runs, export_runs;
  mutable std::vector<double> buffer;
};

} // namespace ifem
