#pragma once

#include <ifem/core/body.h>
#include <ifem/core/state_layout.h>

namespace ifem {

template <int dim>
class Discretization;

/// Partitions the bodies among the ranks in equal runs of their cells, and sets their locally owned
/// parts.
template <int dim>
void partition_bodies(const std::vector<std::unique_ptr<Body<dim>>> &bodies, const Ranks &ranks);

/// This class keeps on each rank the state of the bodies that it owns, and of those near its fluid
/// cells: all of a small body, and of a large one some cells. The owners watch where their bodies
/// go, and tell the other ranks.
template <int dim>
class BodyDistribution {
public:
  /// Sets the locally relevant parts for the bodies' initial positions.
  BodyDistribution(const Discretization<dim> &spaces, StateLayout &layout);

  /// Changes the locally relevant parts and the layout if the bodies have moved too far in `state`.
  /// Returns whether it has.
  bool follow(const LocalVector &state);

  unsigned long n_changes = 0;

private:
  /// A Unit is a run of cells that is locally relevant as a whole, with the box that it may fill
  /// until the ranks are told again.
  struct Unit {
    unsigned int body, first_cell, n_cells;
    Box<dim> range;
  };

  void find_regions();
  Box<dim> box_of(const Unit &unit, const LocalVector &state) const;
  void tell_ranks(const LocalVector &state);
  /// Makes runs of cells locally relevant, beside the owned ones. Each run has its body, its first
  /// cell and its length.
  void set_relevant(const std::vector<double> &runs);

  const Discretization<dim> &spaces;
  StateLayout &layout;
  std::vector<Unit> units;
  /// This has a few boxes for each rank in turn, which cover its cells and all that contact reaches
  /// from them.
  BoxTree<dim> regions;
  std::vector<unsigned int> region_ranks;
  double margin = 0;
};

} // namespace ifem
