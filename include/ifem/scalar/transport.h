#pragma once

#include <ifem/base/numbers.h>
#include <ifem/scalar/scalar_input.h>

/// The laws at one point of a scalar c with c' + u . grad c = div(D grad c) + S.
namespace ifem {

/// The flow at a batch of points, as a scalar meets it.
template <int dim, typename Number>
struct Advection {
  Tensor<1, dim, Number> velocity;
  Number divergence;
  /// This is tau, the weight of the streamline-upwind term.
  Number upwinding;
};

/// The scalar at a batch of points.
template <int dim, typename Number>
struct ScalarFields {
  Number value, rate;
  Tensor<1, dim, Number> gradient;
  Number laplacian;
};

/// What a batch of points adds to the weak form: `value` is tested with v, and `gradient` with
/// grad v.
template <int dim, typename Number>
struct ScalarFlux {
  Number value;
  Tensor<1, dim, Number> gradient;
};

/// Returns tau. With the spacing d of the nodes, it tends to d / (2 |u|) where advection rules and
/// to d^2 / (12 D) where diffusion does. `longest` bounds it where neither acts.
template <int dim, typename Number>
Number upwinding_time(const Tensor<1, dim, Number> &velocity,
                      const Tensor<2, dim, Simd> &inverse_jacobian, const double degree,
                      const double diffusivity, const double longest) {
  const Tensor<1, dim, Number> crossing = inverse_jacobian * velocity;
  const Tensor<2, dim, Simd> metric = inverse_jacobian * transpose(inverse_jacobian);
  const Number advective = (4 * degree * degree) * (crossing * crossing);
  const Simd squares =
      value_of(advective) + 1 / (longest * longest) +
      std::pow(12 * degree * degree * diffusivity, 2) * scalar_product(metric, metric);
  const Simd tau = 1 / sqrt(squares);
  return varied<Number>(tau, -0.5 * tau / squares * result_of(advective));
}

/// Returns the integrand in a cell, in which the mean of c is `mean`.
///
/// The discrete velocity has no divergence in the mean over a cell, but some at each point. The
/// term (c - mean) div u makes up for that: it keeps the amount of c, and vanishes for a uniform c.
template <int dim, typename Number>
ScalarFlux<dim, Number> transport_flux(const Advection<dim, Number> &flow,
                                       const ScalarFields<dim, Number> &c, const Number &mean,
                                       const double diffusivity, const Simd &source) {
  const Number change = c.rate + flow.velocity * c.gradient - source;
  const Number upwinded = flow.upwinding * (change - diffusivity * c.laplacian);
  return {change + (c.value - mean) * flow.divergence,
          diffusivity * c.gradient + upwinded * flow.velocity};
}

/// A batch of points on a boundary. `area` is n dS, out of the fluid.
template <int dim, typename Number>
struct ScalarBoundaryPoint {
  Tensor<1, dim, Simd> area;
  Simd dS;
  /// This is u . n dS where the fluid enters, and else zero.
  Number inflow;
  /// This is the factor of D (c - Value) in Nitsche's method.
  Simd penalty;
  /// This is the boundary's Value.
  Simd given;
};

/// Returns the integrand on a boundary, times dS. Its `value` is the flux out of the fluid, beyond
/// the c u . n that the advection in the cells accounts for. A value is imposed weakly: by
/// upwinding where the fluid enters, and by Nitsche's method.
template <int dim, typename Number>
ScalarFlux<dim, Number>
boundary_flux(const ScalarBoundary &boundary, const ScalarBoundaryPoint<dim, Number> &point,
              const ScalarFields<dim, Number> &c, const double diffusivity) {
  using Type = ScalarBoundary::Type;
  const Number excess = c.value - point.given;
  if (boundary.type == Type::value)
    return {diffusivity * (Simd(point.penalty * point.dS) * excess - c.gradient * point.area) -
                point.inflow * excess,
            Number(-diffusivity * excess) * point.area};
  const Number diffused = boundary.type == Type::transfer ? Number(boundary.transfer * excess)
                                                          : Number(Simd(-point.given));
  return {diffused * point.dS - point.inflow * c.value, {}};
}

} // namespace ifem
