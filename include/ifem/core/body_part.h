#pragma once

#include <ifem/base/parallel.h>
#include <ifem/geometry/surface.h>

#include <algorithm>
#include <optional>

namespace ifem {

/// A BodyPart has some cells of a body, with their facets and the vertices of those. All lists
/// ascend.
template <int dim>
struct BodyPart {
  bool is_empty() const { return cells.empty(); }
  bool has(const unsigned int cell) const {
    return std::binary_search(cells.begin(), cells.end(), cell);
  }

  std::vector<unsigned int> cells, vertices;
  std::vector<Facet<dim>> facets;
};

/// A body may appear after the start, and may leave by an open boundary. Checkpoints hold these
/// numbers.
enum class Presence { present = 0, waiting = 1, gone = 2 };

/// This class says how a body is spread over the ranks. The body's constructor sets `is_large`,
/// partition_bodies() sets the owners, and BodyDistribution keeps the locally relevant part up to
/// date.
template <int dim>
struct BodyParts {
  /// Returns the rank that has the equations of a cell.
  unsigned int owner(const unsigned int cell = 0) const {
    return std::upper_bound(rank_begins.begin(), rank_begins.end(), cell) - rank_begins.begin() -
           1 + first_rank;
  }
  /// Returns the sum of the parts of the body's owners. All ranks must call it if the body is
  /// large.
  double sum(const Ranks &ranks, const double part) const {
    return is_large ? ranks.sum(part) : part;
  }

  bool is_present() const { return presence == Presence::present; }

  /// A body that is not present has no unknowns and no terms, and no rank has any part of it.
  Presence presence = Presence::present;
  /// Only a large body is split among ranks. It gets iterative solvers.
  bool is_large = false;
  /// If a Model ties it to others or to the ground, this is the first body of that group.
  std::optional<unsigned int> leader;
  /// These are its first owner, and the first cell of that owner and of each further one.
  unsigned int first_rank = 0;
  std::vector<unsigned int> rank_begins = {0};
  /// This rank has the equations of the locally owned part, in which each vertex is on one rank
  /// only. It has the state of the locally relevant part, which also has the cells near its fluid
  /// cells.
  BodyPart<dim> owned, relevant;
};

} // namespace ifem
