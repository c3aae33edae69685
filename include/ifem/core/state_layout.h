#pragma once

#include <ifem/base/halo.h>
#include <ifem/base/linear_constraint.h>
#include <ifem/base/vector.h>

#include <memory>
#include <optional>

namespace dealii::Utilities::MPI {
class Partitioner;
}

namespace ifem {

/// Where each unknown is, in the distributed Vector and in a LocalVector.
///
///     Vector, on one rank:  owned fluid dofs | owned shared unknowns
///     LocalVector:          owned and ghost fluid dofs | all shared unknowns | derived values
///
/// The shared unknowns are those of the bodies and the lumped models. The derived values are
/// those at the vertices of the solids' surfaces. An equation has the index of its unknown.
/// Of both kinds a rank uses only those that it holds; the other places have no meaning.
class StateLayout {
public:
  /// `owners` are the ranks of the shared unknowns. `constrained` are in local indices, and one may
  /// depend on those before it.
  StateLayout(const Ranks &ranks,
              std::shared_ptr<const dealii::Utilities::MPI::Partitioner> fluid_partitioner,
              const std::vector<unsigned int> &owners, unsigned int n_derived,
              std::vector<LinearConstraint> constrained);
  ~StateLayout();
  StateLayout(const StateLayout &) = delete;
  StateLayout &operator=(const StateLayout &) = delete;

  /// From now on this rank holds these shared unknowns, the derived values that these constraints
  /// make, and all that they are made of.
  void set_relevant(const std::vector<unsigned int> &indices,
                    std::vector<LinearConstraint> derived);

  Vector make_vector() const;
  LocalVector make_local() const { return LocalVector(shared_end() + n_derived); }

  unsigned int shared_begin() const { return n_fluid_local; }
  unsigned int shared_end() const { return n_fluid_local + n_shared; }
  unsigned long n_unknowns() const { return n_global; }

  /// The position in this rank's part of a Vector of a local index, if this rank owns it.
  std::optional<unsigned int> owned_position(unsigned int local_index) const;

  /// Returns the local index of a position in this rank's part of a Vector.
  unsigned int local_index(unsigned int position) const;

  /// The rank of a shared unknown, and the local indices of this rank's, in the Vector's order.
  unsigned int owner(const unsigned int local_index) const {
    return partition.owner(numbers[local_index - shared_begin()]);
  }
  const std::vector<unsigned int> &owned_shared() const { return owned; }

  /// The positions of the owned unknowns that are constrained. A Vector holds zero there.
  const std::vector<unsigned int> &unused_positions() const { return unused; }

  /// In local indices.
  const std::vector<LinearConstraint> &constraints() const { return constrained; }

  /// None for an independent unknown.
  const LinearConstraint *constraint_of(const unsigned int local_index) const {
    return constraint_places[local_index] > 0 ? &constrained[constraint_places[local_index] - 1]
                                              : nullptr;
  }

  /// Fetches the values of other ranks, and distributes the constraints.
  void expand(const Vector &vector, LocalVector &local) const;
  /// The transpose of expand. It spoils `local`.
  void collect(LocalVector &local, Vector &vector) const;
  /// Takes the owned values as they are.
  void pick(const LocalVector &local, Vector &vector) const;

  /// Sets the constrained values from their masters.
  void distribute(LocalVector &local) const;
  /// The transpose of distribute.
  void condense(LocalVector &local) const;

  /// Copies the owned shared unknowns, and nothing else.
  void copy_shared(const Vector &vector, LocalVector &local) const;
  /// Gives the holders of the shared unknowns their owners' values, and the owners the sums.
  void fetch_shared(LocalVector &local) const;
  void sum_shared(LocalVector &local) const;

private:
  void assert_sizes(const Vector &vector, const LocalVector &local) const;
  bool has_ordered_constraints() const;

  struct Exchange;

  Ranks ranks;
  std::unique_ptr<Exchange> exchange;
  unsigned int n_fluid_owned, n_fluid_local, n_shared, n_derived;
  unsigned long n_global;
  /// Numbers the shared unknowns rank by rank.
  const Partition partition;
  std::vector<unsigned int> numbers;
  /// The local indices of the owned ones, and of the others that are held.
  std::vector<unsigned int> owned, ghosts;
  std::optional<Halo> halo;
  mutable std::vector<double> buffer;

  /// Those that are always there come first.
  std::vector<LinearConstraint> constrained;
  std::size_t n_lasting;
  /// For each local index, 0 or the place after that of its constraint.
  std::vector<unsigned int> constraint_places;
  std::vector<unsigned int> unused;
};

} // namespace ifem
