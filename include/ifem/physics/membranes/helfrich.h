#pragma once

#include <ifem/input/section.h>
#include <ifem/physics/membrane_law.h>

namespace ifem {

/// kappa/2 (2H - c0)^2 on a unit of the present area .
class Helfrich {
public:
  explicit Helfrich(const Section &section)
      : kappa(section.real({"Bending modulus", "1", "J", "kappa."}, Range::not_negative())),
        c0(section.real({"Spontaneous curvature", "0", "1/m",
                         "c0: the sum of the principal curvatures at which it has no moment."},
                        Range::any())) {}

  template <typename Number>
  Number energy(const MembraneStrain<Number> &strain) const {
    return 0.5 * kappa * strain.J * (strain.curvature - c0) * (strain.curvature - c0);
  }

  static double modulus() { return 0; }

private:
  double kappa, c0;
};

} // namespace ifem
