#pragma once

#include <ifem/bodies/membrane/membrane_body.h>
#include <ifem/core/term.h>

namespace ifem {

/// A force f along a membrane puts a kink into the velocity. In the mean over all places in a cell
/// of the thickness h, the fluid's polynomials miss its tip by this times f h.
template <int dim>
double slip_compliance(const Configuration<dim> &state, const MembraneBody<dim> &body) {
  const double p = state.spaces.fluid.degree, outer = state.viscosity_at_bodies;
  return body.is_liquid ? 0
                        : state.spaces.input.method.membrane_slip * p / (4 * p * p - 1) /
                              (outer + body.input.inner_viscosity.value_or(outer));
}

/// A membrane's own terms, cell by cell: all but those at the points that it shares with the fluid.
/// doc/method.md has the equations.
template <int dim>
class MembraneCells {
public:
  /// Throws a FormulaError.
  MembraneCells(const Configuration<dim> &state, const MembraneBody<dim> &body);

  template <typename Number>
  void add(const Unknowns<Number> &unknowns, unsigned int cell, LocalVector &output) const;

  Patch patch(unsigned int cell) const;

  /// Throws a FormulaError.
  void measure(BodyMeasures<dim> &measures, EnergyBalance &energy) const;

  /// Throws a StepFailure if a cell has lost its area, or is folded.
  void check() const;

  const MembraneBody<dim> &body;
  /// The membrane moves through the fluid at this times the surface Laplacian of lambda along n.
  double smoothing = 0;

private:
  /// A batch of points in the reference shape.
  struct Known {
    SurfaceFrame<dim, Simd> frame;
    Tensor<1, dim, Simd> position;
    Simd area, mass;
  };

  const Known &known(const unsigned int cell, const unsigned int b) const {
    return points[cell * body.rule.size() + b];
  }
  /// The force density and the weight.
  Tensor<1, dim, Simd> applied_force(const Known &point, const Tensor<1, dim, Simd> &x) const;

  template <typename Number>
  void add_bending(const Unknowns<Number> &unknowns, unsigned int cell,
                   const SurfaceField<dim, Number> &x, SurfaceField<dim, Simd> &forces,
                   LocalVector &output) const;
  template <typename Number>
  void add_inertia(const Unknowns<Number> &unknowns, unsigned int cell,
                   SurfaceField<dim, Simd> &forces, LocalVector &output) const;

  void measure_interior(const Tensor<1, dim> &apex, BodyShape<dim> &shape) const;

  const Configuration<dim> &state;
  std::vector<Known> points;
  std::array<std::vector<SurfaceRuleBatch<dim>>, std::size_t{2} * (dim - 1)> side_rules;
};

} // namespace ifem
