#pragma once

#include <ifem/base/linear_constraint.h>

#include <string>

namespace ifem {

/// A run of unknowns beside the fluid's, and of their equations.
struct Block {
  bool is_differential() const { return magnitude > 0 || magnitude_per_flux > 0; }

  /// Blocks of one name count as one in the norm of the error.
  std::string name;
  unsigned int size;
  /// The typical size of its values is `magnitude` plus `magnitude_per_flux` times a typical flux.
  /// Algebraic unknowns have none.
  double magnitude = 0, magnitude_per_flux = 0;
  /// The time tolerance is relative to this part of that size.
  double error_scale = 1;
  /// Its place in a LocalVector.
  unsigned int first = 0;
  /// Whether it is a sharp body's, and a large one's.
  bool is_sharp = false, is_large = false;
  /// Whether its equations say no more than that the next block is its rate.
  bool has_rate_next = false;
};

/// Makes a constraint among nodes hold for each component of a field.
template <int dim>
void constrain_components(const LinearConstraint &node, const unsigned int first,
                          const unsigned int first_master, std::vector<LinearConstraint> &result) {
  for (unsigned int d = 0; d < dim; ++d) {
    result.push_back({first + dim * node.index + d, node.masters});
    for (auto &master : result.back().masters)
      master.first = first_master + dim * master.first + d;
  }
}

/// Deals out the places of a LocalVector: to all blocks first, and then to derived values.
struct LayoutPlan {
  /// These two give the first place.
  unsigned int add(Block block) {
    block.first = add_derived(block.size);
    return blocks.emplace_back(std::move(block)).first;
  }
  unsigned int add_derived(const unsigned int size) { return std::exchange(next, next + size); }

  /// Makes constraints among the entries of a field hold for the one that begins at `first`.
  void constrain_entries(const std::vector<LinearConstraint> &entries, const unsigned int first) {
    for (const LinearConstraint &entry : entries) {
      constraints.push_back({first + entry.index, entry.masters});
      for (auto &master : constraints.back().masters)
        master.first += first;
    }
  }

  unsigned int next;
  std::vector<LinearConstraint> constraints;
  std::vector<Block> blocks = {};
};

} // namespace ifem
