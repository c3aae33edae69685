#pragma once

#include <ifem/base/numbers.h>
#include <ifem/input/section.h>

namespace ifem {

/// What the laws with a yield stress share. Below that stress the fluid creeps, with the viscosity
/// m tau_y (Papanastasiou 1987).
struct YieldStress {
  explicit YieldStress(const Section &section)
      : tau_y(section.real({"Yield stress", "1", "Pa", "tau_y."}, Range::not_negative())),
        m(section.real({"Regularization", "100", "s",
                        "Papanastasiou's m. The yield stress sets in at rates of shear near 1/m."},
                       Range::positive())) {}

  /// (1 - exp(-x)) / x.
  template <typename Number>
  static Number onset(const Number &x) {
    return x < 1e-3 ? Number(1.0 - x * (1. / 2 - x * (1. / 6 - x / 24.0)))
                    : Number((1.0 - exp(-x)) / x);
  }

  double tau_y, m;
};

} // namespace ifem
