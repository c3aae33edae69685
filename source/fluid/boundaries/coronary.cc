#include <ifem/fluid/boundaries/coronary.h>
#include <ifem/input/readers.h>
#include <ifem/input/smooth_formula.h>

namespace ifem {

namespace {

/// Its states are the pressure P in the small arteries, and the excess S of the pressure in the
/// muscle's vessels over the myocardial pressure P_im:
///
///     C_a P'  = Q - (P - S - P_im) / R_micro
///     C_im S' = (P - S - P_im) / R_micro - (S + P_im - P_d) / R_v
template <int dim>
class Coronary : public LumpedBoundary<dim, Coronary<dim>> {
public:
  explicit Coronary(const Section &section) {
    const auto positive = [&](const Entry &entry) {
      require(section, entry.name);
      return section.real(entry, Range::positive());
    };
    proximal =
        section.real({"Proximal resistance", "0", "Pa s/m^dim",
                      "R_a. With Q the outward flux, the boundary carries the pressure P + R_a Q."},
                     Range::not_negative());
    arterial = positive({"Compliance", "1", "m^dim/Pa", "C_a, of the arteries at the pressure P."});
    micro = positive({"Microvascular resistance", "1", "Pa s/m^dim",
                      "R_micro, from those arteries to the vessels in the muscle."});
    myocardial = positive({"Myocardial compliance", "1", "m^dim/Pa", "C_im, of these vessels."});
    distal = positive({"Distal resistance", "1", "Pa s/m^dim", "R_v, from them to the veins."});
    venous_pressure =
        section.real({"Distal pressure", "0", "Pa", "P_d, in the veins."}, Range::any());
    initial_pressure = section.real(
        {"Initial pressure", "0", "Pa", "P at the start, from where the flow is steady."},
        Range::any());
    require(section, "Myocardial pressure");
    squeeze = smooth_formula(
        section,
        section.scalar_formula({"Myocardial pressure", "", "Pa",
                                "P_im, round the vessels in the muscle: a formula of time."},
                               Section::Of::time));
  }

  std::vector<LumpedState> states(const double duration) const {
    const double drop = initial_pressure - venous_pressure,
                 inner = venous_pressure + drop * distal / (micro + distal);
    constexpr unsigned int n_samples = 61;
    double size = std::abs(drop);
    for (unsigned int i = 0; i < n_samples; ++i)
      size = std::max(size, std::abs(squeeze_at(duration * i / n_samples) - squeeze_at(0)));
    const double impedance = std::min(micro + distal, duration / arterial);
    return {{initial_pressure, size, impedance}, {inner - squeeze_at(0), size, impedance}};
  }

  template <typename Number>
  Number imbalance(const unsigned int state, const LumpedUnknowns<Number> &own) const {
    const Number inner = own.state(1) + squeeze_at(own.time),
                 passing = (own.state(0) - inner) / micro;
    if (state == 0)
      return arterial * own.rate(0) - own.flux() + passing;
    return myocardial * own.rate(1) - passing + (inner - venous_pressure) / distal;
  }

  template <typename Number>
  Tensor<1, dim, Number> traction(const BoundaryPoint<dim, Number> &point) const {
    return point.outflow_traction(pressure(point.lumped));
  }

  Row lumped_columns(const LumpedUnknowns<Simd> &own) const override {
    return {{"pressure", lane(pressure(own), 0)}};
  }

private:
  double squeeze_at(const double time) const { return squeeze.scalar(Tensor<1, dim>(), time); }

  template <typename Number>
  Number pressure(const LumpedUnknowns<Number> &own) const {
    return own.state(0) + proximal * own.flux();
  }

  /// These are the three resistances, and the two compliances.
  double proximal, micro, distal, arterial, myocardial;
  double venous_pressure, initial_pressure;
  Formula squeeze;
};

} // namespace

BoundaryType coronary_boundary() {
  return BoundaryType::of<Coronary>(
      "coronary",
      {"Proximal resistance", "Compliance", "Microvascular resistance", "Myocardial compliance",
       "Distal resistance", "Distal pressure", "Initial pressure", "Myocardial pressure"});
}

} // namespace ifem
