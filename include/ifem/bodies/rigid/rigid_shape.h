#pragma once

#include <ifem/core/discretization.h>

namespace ifem {

/// What a rigid body keeps of its mesh or its surface file. All is where the body starts.
template <int dim>
struct RigidShape {
  /// A batch of points of a rule for integrals over the body. Their weights may be negative, and
  /// they may lie outside a body that is not convex.
  struct Points {
    Tensor<1, dim, Simd> position, reference;
    Simd volume, mass;
  };

  /// Throws an InputError if no part of the body is in the fluid.
  RigidShape(const SolidInput<dim> &input, const Discretization<dim> &spaces);

  /// Its facets suit the fluid's cells. A fixed body may have been trimmed; see trim_rigid_shape.
  Polyhedron<dim> surface;
  std::vector<Points> points;
  std::vector<Tensor<1, dim>> inner_points;
  bool sticks_out = false;
  /// Of the smallest near it.
  double fluid_cell_size = 0;
  std::vector<std::string> warnings;

private:
  void take_cells(const SolidInput<dim> &input, const Discretization<dim> &spaces);
  void take_surface(const SolidInput<dim> &input, const Discretization<dim> &spaces,
                    Polyhedron<dim> reference);
  void integrate_cones(const SolidInput<dim> &input, const Polyhedron<dim> &reference);
};

} // namespace ifem
