#pragma once

#include <ifem/contact/walls.h>

namespace ifem {

/// SlidingWalls tell friction how the walls move along themselves, and which have none.
template <int dim>
class SlidingWalls {
public:
  /// All ranks make it together.
  explicit SlidingWalls(const Discretization<dim> &spaces);

  /// Returns the velocity that the boundary prescribes at a point of the walls, or none if the
  /// fluid slips there. It may throw a FormulaError.
  std::optional<Tensor<1, dim>> velocity_at(const Tensor<1, dim> &x, double time) const;

private:
  const BoundaryConditions<dim> *conditions;
  double tolerance;
  /// These are the boundaries that are not at rest, by their indices.
  std::map<unsigned int, Walls<dim>> walls;
};

} // namespace ifem
