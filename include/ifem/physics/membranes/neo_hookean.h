#pragma once

#include <ifem/input/section.h>
#include <ifem/physics/membrane_law.h>

namespace ifem {

/// W = G/2 (I1 - 1 + 1/J^2): a thin sheet of incompressible rubber. It softens as it stretches.
class NeoHookeanMembrane {
public:
  explicit NeoHookeanMembrane(const Section &section)
      : G(section.real({"Shear modulus", "1", "N/m", "G."}, Range::not_negative())) {}

  template <typename Number>
  Number energy(const MembraneStrain<Number> &strain) const {
    return 0.5 * G * (strain.I1 - 1.0 + 1.0 / (strain.J * strain.J));
  }

  double modulus() const { return G; }

private:
  double G;
};

} // namespace ifem
