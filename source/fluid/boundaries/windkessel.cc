#include <ifem/fluid/boundaries/windkessel.h>

namespace ifem {

namespace {

/// Its one state is P.
template <int dim>
class WindkesselBoundary : public LumpedBoundary<dim, WindkesselBoundary<dim>> {
public:
  static void read(const Section &section, FluidBoundary &boundary) {
    Windkessel &model = boundary.windkessel;
    model.proximal_resistance =
        section.real({"Proximal resistance", "0", "Pa s/m^dim",
                      "R_p. With Q the outward flux, the boundary carries the pressure P + R_p Q."},
                     Range::not_negative());
    model.distal_resistance = section.real(
        {"Distal resistance", "1", "Pa s/m^dim", "R_d in C dP/dt = Q - (P - P_d) / R_d."},
        Range::positive());
    model.compliance = section.real({"Compliance", "1", "m^dim/Pa", "C."}, Range::positive());
    model.distal_pressure = section.real({"Distal pressure", "0", "Pa", "P_d."}, Range::any());
    model.initial_pressure =
        section.real({"Initial pressure", "0", "Pa", "P at the start."}, Range::any());
    section.warn_of_defaults();
  }

  explicit WindkesselBoundary(const FluidBoundary &boundary) : model(boundary.windkessel) {}

  std::vector<LumpedState> states(const double duration) const {
    return {{model.initial_pressure, std::abs(model.initial_pressure - model.distal_pressure),
             std::min(model.distal_resistance, duration / model.compliance)}};
  }

  template <typename Number>
  Number imbalance(unsigned int /*state*/, const LumpedUnknowns<Number> &own) const {
    return model.imbalance(own.state(0), own.rate(0), own.flux());
  }

  template <typename Number>
  Tensor<1, dim, Number> traction(const BoundaryPoint<dim, Number> &point) const {
    return point.outflow_traction(pressure(point.lumped));
  }

  Row lumped_columns(const LumpedUnknowns<Simd> &own) const override {
    return {{"pressure", lane(pressure(own), 0)}};
  }

private:
  template <typename Number>
  Number pressure(const LumpedUnknowns<Number> &own) const {
    return model.boundary_pressure(own.state(0), own.flux());
  }

  Windkessel model;
};

} // namespace

BoundaryType windkessel_boundary() {
  return BoundaryType::of<WindkesselBoundary>("windkessel", FluidBoundary::Type::windkessel,
                                              {"Proximal resistance", "Distal resistance",
                                               "Compliance", "Distal pressure",
                                               "Initial pressure"});
}

} // namespace ifem
