#pragma once

#include <ifem/bodies/thin/thin_body.h>

namespace ifem {

/// A force f along a surface puts a kink into the velocity. In the mean over all places in a cell
/// of the thickness h, the fluid's polynomials miss its tip by this times f h.
template <int dim>
double slip_compliance(const Configuration<dim> &state, const ThinBody<dim> &body) {
  const double p = state.spaces.fluid.degree, outer = state.viscosity_at_bodies;
  return body.is_liquid ? 0
                        : state.spaces.input.method.membrane_slip * p / (4 * p * p - 1) /
                              (outer + body.input.inner_viscosity.value_or(outer));
}

/// Returns the part of that slip which is left at some points of a cell of the solid s. Where a
/// shell lies against something, next to no fluid slips through between the two.
template <int dim>
Simd open_part(const Configuration<dim> &state, const unsigned int s, const ThinBody<dim> &body,
               const unsigned int cell, const SurfaceShapes<dim> &shapes) {
  constexpr double least_part = 0.002;
  const std::vector<double> &clearances = state.clearances[s];
  if (clearances.empty())
    return 1;
  Simd clearance = 0;
  for (unsigned int i = 0; i < shapes.value.size(); ++i)
    clearance += shapes.value[i] * clearances[body.mesh.cells[cell][i]];
  return least_part + (1 - least_part) * clearance * clearance;
}

/// Returns the velocity that a unit of lambda gives the fluid, for the waves that are midway
/// between the body's size and the fluid's cells.
template <int dim>
double typical_mobility(const Configuration<dim> &state, const Body<dim> &body,
                        const double alpha) {
  const double k = std::sqrt(M_PI * M_PI / (body.size() * body.fluid_cell_size));
  return 1 / (4 * state.viscosity_at_bodies * k + 2 * alpha * state.pure_fluid.density / k);
}

/// Returns the velocity that a unit of force on a unit of area gives the body. Its mass resists
/// beside the fluid.
template <int dim>
double own_mobility(const Configuration<dim> &state, const ThinBody<dim> &body,
                    const double alpha) {
  return 1 / (1 / typical_mobility(state, body, alpha) + alpha * body.mass / body.area);
}

/// Returns the normal parts of the derivatives of a vector, with their index raised.
template <int dim, typename Number>
Tangents<dim, Number> normal_slopes(const SurfaceFrame<dim, Number> &now,
                                    Tangents<dim, Number> slopes) {
  for (Tensor<1, dim, Number> &slope : slopes)
    slope = Number(slope * now.normal) * now.normal;
  return now.raised(slopes);
}

/// ThinCells have the equations of the locally owned cells of a thin body: its elasticity, its
/// inertia and its loads. They lack only the terms at the points that it shares with the fluid.
/// doc/method.md has the equations.
template <int dim>
class ThinCells {
public:
  /// Throws a FormulaError.
  ThinCells(const Configuration<dim> &state, unsigned int solid);

  template <typename Number>
  void add(const Unknowns<Number> &unknowns, LocalVector &output) const;

  /// These two give the Jacobian of all but the inertia.
  void visit_patches(const PatchVisitor &visit) const;
  void visit_entries(double alpha, const EntryVisitor &visit) const;
  /// This gives the Jacobian of the inertia, and of the equation v = w'.
  void visit_inertia(double alpha, const EntryVisitor &visit) const;

  /// Adds this rank's part of the energies, and returns its part of the surface's moments. Throws a
  /// FormulaError.
  MassMoments<dim> measure(const Vector &reactions, double &min_J, Measures<dim> &measures) const;
  /// Sets the volume and the moments of a closed body.
  void measure_interior(BodyShape<dim> &shape) const;

  /// Throws a StepFailure if a cell has lost its area, or is folded.
  void check() const;

  const unsigned int solid;
  const ThinBody<dim> &body;
  const std::unique_ptr<Term<dim>> elasticity;
  /// The body moves through the fluid at this times the surface Laplacian of lambda along n.
  double smoothing = 0;

private:
  /// This is a batch of points in the reference shape.
  struct Known {
    Tensor<1, dim, Simd> position;
    /// These are the reference area for a unit of the cell's coordinates, and the mass on which the
    /// body force acts for a unit of area. That is a shell's own less that of the fluid which it
    /// displaces.
    Simd stretch, density;
  };

  const Known &known(const unsigned int cell, const unsigned int b) const {
    return points[(cell - body.owned.cells[0]) * body.rule.size() + b];
  }
  /// Returns the force density and the weight on a unit of reference area.
  Tensor<1, dim, Simd> applied_force(const Known &point, const Tensor<1, dim, Simd> &x) const;
  Simd applied_pressure(const Known &point) const;

  /// Returns whether add_cell() depends on the unknowns.
  bool has_cell_jacobian() const { return body.is_immersed() || body.entries.pressure.is_given(); }
  template <typename Number>
  void add_cell(const Unknowns<Number> &unknowns, unsigned int cell, LocalVector &output) const;
  /// Calls `visit(row, column, mass)` for the entries of the locally owned nodes.
  template <typename Visit>
  void for_each_mass(const Visit &visit) const;
  /// Calls `visit(entry)` for the locally owned entries of the velocity that repeat no other.
  template <typename Visit>
  void for_each_velocity(const Visit &visit) const;

  const Configuration<dim> &state;
  const ThinIndices &indices;
  std::vector<Known> points;
};

} // namespace ifem
