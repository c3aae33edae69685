#pragma once

#include <ifem/input/section.h>
#include <ifem/physics/membrane_law.h>

namespace ifem {

/// W = G/4 (I1^2 + 2 I1 - 2 I2 + C I2^2) with I2 = J^2 - 1 . It hardens as it
/// stretches.
class Skalak {
public:
  explicit Skalak(const Section &section)
      : G(section.real({"Shear modulus", "1", "N/m", "G."}, Range::not_negative())),
        C(section.real({"C", "1", "", "The modulus for a change of area is (1 + 2 C) G."},
                       Range::between(-0.5, Range::infinity))) {}

  template <typename Number>
  Number energy(const MembraneStrain<Number> &strain) const {
    const Number I2 = strain.J * strain.J - 1.0;
    return 0.25 * G * (strain.I1 * (strain.I1 + 2.0) + I2 * (C * I2 - 2.0));
  }

  double modulus() const { return G; }

private:
  double G, C;
};

} // namespace ifem
