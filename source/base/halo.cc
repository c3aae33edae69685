#include <ifem/base/assertions.h>
#include <ifem/base/halo.h>

#include <deal.II/base/partitioner.h>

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
    : partition(partition), ghosts(std::move(wanted)) {}

unsigned int Halo::place(const unsigned int number) const {
  if (partition.is_own(number))
    return number - partition.first();
  const auto ghost = std::lower_bound(ghosts.begin(), ghosts.end(), number);
  IFEM_ASSERT(ghost != ghosts.end() && *ghost == number);
  return partition.own_size() + (ghost - ghosts.begin());
}

const Halo::Partitioner &Halo::partitioner(const unsigned int width) const {
  std::shared_ptr<const Partitioner> &known = partitioners[width];
  if (!known) {
    const dealii::types::global_dof_index n = width;
    dealii::IndexSet owned(n * partition.size()), others(owned.size());
    owned.add_range(n * partition.first(), n * (partition.first() + partition.own_size()));
    for (const unsigned int ghost : ghosts)
      others.add_range(n * ghost, n * (ghost + 1));
    known = std::make_shared<Partitioner>(owned, others, partition.ranks.communicator());
  }
  return *known;
}

void Halo::fetch(double *values, const unsigned int width) const {
  if (is_alone())
    return;
  const Partitioner &parts = partitioner(width);
  buffer.resize(parts.n_import_indices());
  const dealii::ArrayView<const double> owned(values, parts.locally_owned_size());
  const dealii::ArrayView<double> others(values + owned.size(), parts.n_ghost_indices());
  requests.clear();
  parts.export_to_ghosted_array_start<double>(0, owned, dealii::make_array_view(buffer), others,
                                              requests);
  parts.export_to_ghosted_array_finish<double>(others, requests);
}

void Halo::add_back(double *values, const unsigned int width) const {
  if (is_alone())
    return;
  const Partitioner &parts = partitioner(width);
  buffer.resize(parts.n_import_indices());
  const dealii::ArrayView<double> owned(values, parts.locally_owned_size()),
      others(values + owned.size(), parts.n_ghost_indices());
  requests.clear();
  parts.import_from_ghosted_array_start<double>(dealii::VectorOperation::add, 0, others,
                                                dealii::make_array_view(buffer), requests);
  parts.import_from_ghosted_array_finish<double>(dealii::VectorOperation::add,
                                                 dealii::make_array_view(std::as_const(buffer)),
                                                 owned, others, requests);
}

} // namespace ifem
