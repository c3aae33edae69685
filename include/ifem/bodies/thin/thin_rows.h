#pragma once

#include <ifem/bodies/thin/thin_body.h>

namespace ifem {

/// ThinRows number the unknowns of a thin body in a matrix from which its velocity is eliminated.
/// Every rank can have them, also one that owns no part of the body.
class ThinRows {
public:
  template <int dim>
  ThinRows(const StateLayout &layout, const ThinBody<dim> &body)
      : indices(body.indices), n_velocities(dim * body.node_masses.size()),
        held(indices.end - indices.displacement) {
    for (const auto &prescribed : body.dirichlet_values(0))
      held[prescribed.first - indices.displacement] = true;
    for (unsigned int i = indices.displacement; i < indices.end; ++i)
      if (layout.constraint_of(i) != nullptr)
        held[i - indices.displacement] = true;
  }

  /// Returns the row of an unknown, counted from 1.
  unsigned int number(const unsigned int index) const {
    return 1 + index - indices.displacement - (index >= indices.velocity ? n_velocities : 0);
  }

  /// Returns whether an unknown is prescribed or constrained.
  bool is_held(const unsigned int index) const { return held[index - indices.displacement]; }

private:
  ThinIndices indices;
  unsigned int n_velocities;
  std::vector<bool> held;
};

/// Visits an entry of a matrix, or in its place those of the masters if its row or its column is
/// constrained.
template <typename Visit>
void visit_at_masters(const StateLayout &layout, const unsigned int row, const unsigned int column,
                      const double value, const Visit &visit) {
  if (value == 0)
    return;
  if (const LinearConstraint *of_row = layout.constraint_of(row))
    for (const auto &[master, weight] : of_row->masters)
      visit_at_masters(layout, master, column, weight * value, visit);
  else if (const LinearConstraint *of_column = layout.constraint_of(column))
    for (const auto &[master, weight] : of_column->masters)
      visit_at_masters(layout, row, master, weight * value, visit);
  else
    visit(row, column, value);
}

} // namespace ifem
