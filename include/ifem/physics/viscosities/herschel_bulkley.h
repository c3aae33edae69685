#pragma once

#include <ifem/physics/viscosities/power_law.h>
#include <ifem/physics/viscosities/yield_stress.h>

namespace ifem {

/// mu = K rate^(n - 1) + tau_y (1 - exp(-m rate)) / rate. With n = 1 it is Bingham's law.
class HerschelBulkley : private YieldStress {
public:
  explicit HerschelBulkley(const Section &section) : YieldStress(section), flowing(section) {}

  template <typename Number>
  Number viscosity(const Number &rate_squared, const double consistency) const {
    return flowing.viscosity(rate_squared, consistency) +
           tau_y * m * onset(Number(m * sqrt(rate_squared)));
  }

private:
  PowerLaw flowing;
};

} // namespace ifem
