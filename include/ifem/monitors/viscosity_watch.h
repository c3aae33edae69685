#pragma once

#include <ifem/base/text.h>
#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>

namespace ifem {

/// Says when the flow has felt another viscosity than the fluid's: the stabilisation's, or that of
/// a law at its minimum rate of shear.
class ViscosityWatch {
public:
  /// A steady state has no `step_size`.
  template <int dim>
  void add(const Configuration<dim> &state, const Measures<dim> &now, const double step_size) {
    const double weight = state.spaces.input.time.steady ? 1 : step_size;
    artificial += weight * now.artificial_dissipation;
    dissipated += weight * now.energy.dissipation;
    max_rate =
        std::max(max_rate, std::sqrt(std::max(now.shear_squares, 0.) / state.spaces.fluid.volume));
    const FluidInput<dim> &fluid = state.spaces.input.fluid;
    if (const ViscosityLaw *law = fluid.viscosity_law.get()) {
      const double square = std::max(max_rate * max_rate, 1e-12 * law->min_rate * law->min_rate);
      floor_error =
          std::abs(state.rheology.at(square) / law->evaluate(square, fluid.viscosity).val() - 1);
    }
  }

  /// By their topics; none if all is well.
  std::map<std::string, std::string> warnings() const {
    constexpr double large_share = 0.2, large_error = 1e-3;
    std::map<std::string, std::string> result;
    if (artificial > large_share * std::abs(dissipated))
      result["stabilization"] =
          "the mesh does not resolve the flow: the stabilisation has carried " +
          to_text(std::round(100 * artificial / std::max(artificial, dissipated))) +
          " % of the dissipation. Wall shear stress and losses of pressure are rough; refine the "
          "fluid's mesh to see how much they change.";
    // Far below that rate, nothing moves but round-off.
    if (floor_error > large_error && max_rate > 1e-9)
      result["minimum shear rate"] =
          "the typical rate of shear is only " + to_text(max_rate) +
          ", so Fluid/Rheology/Minimum shear rate changes the viscosity; make it smaller.";
    return result;
  }

private:
  double artificial = 0, dissipated = 0;
  /// The maximum so far of the root mean square, and how far the minimum rate changes the law
  /// there.
  double max_rate = 0, floor_error = 0;
};

} // namespace ifem
