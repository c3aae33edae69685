#pragma once

#include <ifem/core/body.h>
#include <ifem/core/state_layout.h>

namespace ifem {

template <int dim>
class Discretization;

/// Deals the bodies out to the ranks in equal runs of their cells, and sets their own parts.
template <int dim>
void partition_bodies(const std::vector<std::unique_ptr<Body<dim>>> &bodies, const Ranks &ranks);

/// Keeps on each rank the state of the bodies that it owns, and of those near its fluid cells: all
/// of a small body, and of a large one some cells. The owners watch where their bodies go, and tell
/// the other ranks.
template <int dim>
class BodyDistribution {
public:
  /// For the bodies at the start.
  BodyDistribution(const Discretization<dim> &spaces, StateLayout &layout);

  /// Changes the held parts and the layout if a state, as that expands it, needs more. Says whether
  /// it has.
  bool follow(const LocalVector &state);

  unsigned long n_changes = 0;

private:
  /// What is held as a whole, with the box that it may fill until the ranks are told again.
  struct Unit {
    unsigned int body, first_cell, n_cells;
    Box<dim> range;
  };

  void find_regions();
  Box<dim> box_of(const Unit &unit, const LocalVector &state) const;
  void tell_ranks(const LocalVector &state);
  /// Takes the cells beside the own, as their body, their first and their number.
  void set_relevant(const std::vector<double> &runs);

  const Discretization<dim> &spaces;
  StateLayout &layout;
  std::vector<Unit> units;
  /// A few boxes for each rank in turn, round its cells and as far as contact looks from them.
  BoxTree<dim> regions;
  std::vector<unsigned int> region_ranks;
  double margin = 0;
};

} // namespace ifem
