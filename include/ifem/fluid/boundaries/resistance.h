#pragma once

#include <ifem/fluid/boundary_types.h>
#include <ifem/input/readers.h>

namespace ifem {

/// An outflow whose pressure is P_d + R Q: a lumped model without a state.
template <int dim>
class Resistance : public LumpedBoundary<dim, Resistance<dim>> {
public:
  static void read(const Section &section, FluidBoundary &boundary) {
    require(section, "Resistance");
    boundary.windkessel.proximal_resistance =
        section.real({"Resistance", "0", "Pa s/m^dim",
                      "R. With Q the outward flux, the boundary carries the pressure P_d + R Q."},
                     Range::not_negative());
    boundary.windkessel.distal_pressure =
        section.real({"Distal pressure", "0", "Pa", "P_d."}, Range::any());
  }

  explicit Resistance(const FluidBoundary &boundary) : model(boundary.windkessel) {}

  std::vector<LumpedState> states(double /*duration*/) const { return {}; }

  template <typename Number>
  Number imbalance(unsigned int /*state*/, const LumpedUnknowns<Number> & /*own*/) const {
    return Simd(0);
  }

  template <typename Number>
  Tensor<1, dim, Number> traction(const BoundaryPoint<dim, Number> &point) const {
    return point.outflow_traction(pressure(point.lumped.flux()));
  }

  Row lumped_columns(const LumpedUnknowns<Simd> &own) const override {
    return {{"pressure", lane(pressure(own.flux()), 0)}};
  }

private:
  template <typename Number>
  Number pressure(const Number &flux) const {
    return model.boundary_pressure(Number(Simd(model.distal_pressure)), flux);
  }

  Windkessel model;
};

} // namespace ifem
