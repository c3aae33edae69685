#pragma once

#include <ifem/base/linear_constraint.h>
#include <ifem/core/field.h>

namespace ifem {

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

/// A LayoutPlan collects the fields, and hands out the indices of a LocalVector: first to the
/// fields in the space `own`, and then to derived values.
struct LayoutPlan {
  /// Adds a field in the space `own`, and returns its first index.
  unsigned int add(Field field) {
    field.first = add_derived(field.size);
    field.owner = owner;
    return shared_fields.emplace_back(std::move(field)).first;
  }
  /// Adds a field in another space. Discretization::mesh_fields will have its indices.
  void add_on_mesh(Field field) {
    field.owner = owner;
    mesh_fields.push_back(std::move(field));
  }
  /// Reserves indices for derived values, and returns the first.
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
  std::vector<Field> shared_fields = {}, mesh_fields = {};
  /// This is the owner whose turn it is.
  const FieldOwner *owner = nullptr;
};

} // namespace ifem
