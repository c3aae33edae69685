#pragma once

#include <ifem/base/parallel.h>

#include <map>
#include <memory>

namespace dealii::Utilities::MPI {
class Partitioner;
}

namespace ifem {

/// A Partition gives each rank a contiguous range, of any length, of the numbers from 0 on.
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

/// A Halo is deal.II's Partitioner for arrays whose entries are `width` numbers long. An array has
/// its locally owned entries first, and then its ghosts.
class Halo {
public:
  /// `ghosts` must ascend.
  Halo(const Partition &partition, std::vector<unsigned int> ghosts);

  unsigned int size() const { return partition.own_size() + ghosts.size(); }
  bool has(const unsigned int number) const {
    return partition.is_own(number) || std::binary_search(ghosts.begin(), ghosts.end(), number);
  }
  /// These two convert between the number of a locally relevant entry and its place in an array.
  unsigned int place(unsigned int number) const;
  unsigned int number(const unsigned int place) const {
    return place < partition.own_size() ? partition.first() + place
                                        : ghosts[place - partition.own_size()];
  }

  /// Updates the ghost values. All ranks call it together.
  void fetch(double *values, unsigned int width) const;
  /// Adds the ghost values to those of their owners. The ghosts then have no meaning.
  void add_back(double *values, unsigned int width) const;

  Partition partition;

private:
  using Partitioner = dealii::Utilities::MPI::Partitioner;

  /// deal.II cannot partition an empty set.
  bool is_alone() const { return partition.ranks.size() == 1 || partition.size() == 0; }
  /// Returns the partitioner for a width, which is made when it is first needed.
  const Partitioner &partitioner(unsigned int width) const;

  std::vector<unsigned int> ghosts;
  mutable std::map<unsigned int, std::shared_ptr<const Partitioner>> partitioners;
  mutable std::vector<MPI_Request> requests;
  mutable std::vector<double> buffer;
};

} // namespace ifem
