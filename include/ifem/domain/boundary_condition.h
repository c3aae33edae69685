#pragma once

#include <ifem/base/row.h>
#include <ifem/base/unknowns.h>
#include <ifem/input/case.h>
#include <ifem/physics/formulas.h>
#include <ifem/physics/open_boundary.h>

namespace ifem {

/// These are the integrals over one boundary of u . n, |u . n|, (u . n)^2 and |u|^2.
struct BoundaryFlow {
  double flux = 0, gross_flux = 0, normal_squares = 0, squares = 0;
};

/// This class gives access to the unknowns of a boundary's lumped model.
template <typename Number>
struct LumpedUnknowns {
  /// Returns the flux Q out of the domain.
  Number flux() const { return all.value(first); }
  Number state(const unsigned int i) const { return all.value(first + 1 + i); }
  Number rate(const unsigned int i) const { return all.rate(first + 1 + i); }

  Unknowns<Number> all;
  unsigned int first;
  double time = 0;
};

/// A LumpedState is one differential unknown of a lumped model. Its typical size, to which the time
/// tolerance is relative, is `magnitude` plus `magnitude_per_flux` times a typical flux.
struct LumpedState {
  double initial_value, magnitude, magnitude_per_flux;
};

/// A BoundaryPoint is a batch of quadrature points on a boundary of the fluid.
template <int dim, typename Number>
struct BoundaryPoint {
  /// Lanes that hold no point have none, so do not divide by it.
  Simd dS() const { return sqrt(area * area); }
  /// Returns the unit normal out of the domain.
  Tensor<1, dim, Simd> normal() const {
    return area * Simd(1 / max(dS(), Simd(std::numeric_limits<double>::min())));
  }

  /// Returns the traction of the pressure p, times dS, with the directional do-nothing condition.
  Tensor<1, dim, Number> outflow_traction(const Number &p) const {
    return do_nothing_traction(fields, area, viscosity) + backflow_traction(fields, area, density) -
           p * area;
  }

  const FluidFields<dim, Number> &fields;
  /// `area` is n dS.
  Tensor<1, dim, Simd> position, area;
  double time;
  /// The density is zero in a fluid without convection.
  double density;
  Number viscosity;
  /// These have a meaning only on a boundary with a lumped model.
  LumpedUnknowns<Number> lumped;
  /// This is the flow through an open boundary at the start of the step.
  const BoundaryFlow &last_flow;
  const MethodConstants &method;
};

/// Where boundaries meet, the first of these wins.
enum class VelocityConstraint { zero, flow_rate, prescribed, normal, none };

/// A BoundaryCondition is what one boundary of the fluid prescribes. Derive a new type from
/// VelocityBoundary, OpenBoundary or LumpedBoundary. It must not change once it is made.
template <int dim>
class BoundaryCondition {
public:
  virtual ~BoundaryCondition() = default;

  /// These two give the Dirichlet condition on its nodes.
  virtual VelocityConstraint constraint() const { return VelocityConstraint::none; }
  virtual Tensor<1, dim> velocity(const Tensor<1, dim> & /*position*/, double /*time*/) const {
    return {};
  }

  /// These give what a point adds to the weak form. The force is minus the traction on the fluid,
  /// times dS.
  virtual bool has_flux() const { return false; }
  virtual FluidFlux<dim, Simd> flux(const BoundaryPoint<dim, Simd> & /*point*/) const { return {}; }
  virtual FluidFlux<dim, Dual> flux(const BoundaryPoint<dim, Dual> & /*point*/) const { return {}; }

  /// Returns what the user should do if an inflow through it can grow without bound.
  virtual std::string inflow_advice() const { return {}; }

  /// Returns the states of its lumped model for a run of this duration, or none if it has no such
  /// model.
  virtual std::optional<std::vector<LumpedState>> lumped_model(double /*duration*/) const {
    return std::nullopt;
  }
  /// Returns the residual of the equation of state i, as a flux.
  virtual Simd lumped_equation(unsigned int /*i*/, const LumpedUnknowns<Simd> & /*own*/) const {
    return 0;
  }
  virtual Dual lumped_equation(unsigned int /*i*/, const LumpedUnknowns<Dual> & /*own*/) const {
    return Simd(0);
  }
  /// Returns what history.csv shows of the lumped model. The boundary's name is put before each
  /// column's.
  virtual Row lumped_columns(const LumpedUnknowns<Simd> & /*own*/) const { return {}; }
};

/// A boundary that prescribes the velocity.
template <int dim>
class VelocityBoundary : public BoundaryCondition<dim> {
public:
  VelocityConstraint constraint() const override { return VelocityConstraint::prescribed; }
  Tensor<1, dim> velocity(const Tensor<1, dim> &position, double time) const override = 0;
};

/// A boundary that prescribes the force on the fluid. `Derived` gives that, times dS, as
///
///     template <typename Number>
///     Tensor<1, dim, Number> traction(const BoundaryPoint<dim, Number> &) const;
template <int dim, typename Derived>
class OpenBoundary : public BoundaryCondition<dim> {
public:
  bool has_flux() const final { return true; }
  FluidFlux<dim, Simd> flux(const BoundaryPoint<dim, Simd> &point) const final {
    return {-derived().traction(point), {}};
  }
  FluidFlux<dim, Dual> flux(const BoundaryPoint<dim, Dual> &point) const final {
    return {-derived().traction(point), {}};
  }

protected:
  const Derived &derived() const { return static_cast<const Derived &>(*this); }
};

/// An open boundary whose traction depends on its whole flux, and on states of its own. `Derived`
/// also has
///
///     std::vector<LumpedState> states(double duration) const;
///     template <typename Number>
///     Number imbalance(unsigned int state, const LumpedUnknowns<Number> &) const;
template <int dim, typename Derived>
class LumpedBoundary : public OpenBoundary<dim, Derived> {
public:
  std::optional<std::vector<LumpedState>> lumped_model(const double duration) const final {
    return this->derived().states(duration);
  }
  Simd lumped_equation(const unsigned int i, const LumpedUnknowns<Simd> &own) const final {
    return this->derived().imbalance(i, own);
  }
  Dual lumped_equation(const unsigned int i, const LumpedUnknowns<Dual> &own) const final {
    return this->derived().imbalance(i, own);
  }
};

} // namespace ifem
