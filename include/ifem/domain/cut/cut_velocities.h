#pragma once

#include <ifem/domain/boundary_nodes.h>
#include <ifem/domain/cut/cut_boundary.h>

namespace ifem {

/// CutVelocities are what the boundaries of a Domain prescribe at the points of a CutBoundary. The
/// flux of an inlet's velocities is exactly its rate. On a surface that moves they are relative to
/// it. The last three functions may throw a FormulaError, and do not communicate.
template <int dim>
class CutVelocities {
public:
  /// All ranks make it together. It takes over the inlets' profiles from `previous`.
  CutVelocities(const Case<dim> &input, const FluidSpace<dim> &fluid,
                const BoundaryConditions<dim> &conditions, const Ranks &ranks,
                const CutVelocities *previous);
  ~CutVelocities();
  CutVelocities(const CutVelocities &) = delete;
  CutVelocities &operator=(const CutVelocities &) = delete;

  /// Follows the boundary's areas after the surface has moved. All ranks call it together.
  void follow_areas(const Ranks &ranks);

  void begin_step(double time);

  /// Returns the velocities for each batch of the points, at a time within the present step. They
  /// are zero on an open or a slip boundary. If they are `typical`, the time may be any, and an
  /// inlet has the steady profile of a Newtonian fluid.
  std::vector<Tensor<1, dim, Simd>> evaluate(double time, bool is_typical) const;

  /// Returns the velocities at some points of a boundary that is no inlet.
  Tensor<1, dim, Simd> wall_velocity(const BoundaryBatch<dim> &batch, double time) const;

private:
  struct Inflow;

  const FluidSpace<dim> &fluid;
  const BoundaryConditions<dim> &conditions;
  /// The key is the index of the boundary.
  std::map<unsigned int, std::unique_ptr<Inflow>> inflows;
};

} // namespace ifem
