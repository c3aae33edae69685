#pragma once

namespace ifem {

/// The three-element Windkessel: C P' = Q - (P - P_d) / R_d, and the boundary carries the pressure
/// P + R_p Q.
struct Windkessel {
  /// Zero when the equation holds.
  template <typename Number>
  Number imbalance(const Number &P, const Number &P_dot, const Number &Q) const {
    return compliance * P_dot - Q + (P - distal_pressure) / distal_resistance;
  }

  template <typename Number>
  Number boundary_pressure(const Number &P, const Number &Q) const {
    return P + proximal_resistance * Q;
  }

  double proximal_resistance = 0, distal_resistance = 1, compliance = 1;
  double distal_pressure = 0, initial_pressure = 0;
};

} // namespace ifem
