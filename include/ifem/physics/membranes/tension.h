#pragma once

#include <ifem/input/section.h>
#include <ifem/physics/membrane_law.h>

namespace ifem {

/// W = T (J - 1): the same tension at any stretch, as a drop's surface has.
class ConstantTension {
public:
  explicit ConstantTension(const Section &section)
      : T(section.real({"Tension", "1", "N/m", "T."}, Range::not_negative())) {}

  template <typename Number>
  Number energy(const MembraneStrain<Number> &strain) const {
    return T * (strain.J - 1.0);
  }

  double modulus() const { return T; }

private:
  double T;
};

} // namespace ifem
