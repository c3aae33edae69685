#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Where an error is largest.
struct Culprit {
  /// The unknowns and the place in words, as "the fluid's velocity at (1, 2)".
  std::string text;
  /// The body that has those unknowns, or is in that cell of the fluid.
  std::optional<unsigned int> body;
};

/// Finds the field with the greatest sum of squares in a vector of scaled errors, and in it the
/// greatest entry. All ranks call this function, and get the same result.
template <int dim>
Culprit find_culprit(const Configuration<dim> &state, const Vector &errors);

} // namespace ifem
