#pragma once

#include <ifem/base/numbers.h>
#include <ifem/input/section.h>

namespace ifem {

/// Ostwald and de Waele's mu = K rate^(n - 1).
class PowerLaw {
public:
  explicit PowerLaw(const Section &section)
      : n(section.real({"Index", "0.5", "",
                        "n in mu = K rate^(n - 1), where K is Fluid/Viscosity. Below 1 the fluid "
                        "thins with shear."},
                       Range::positive())) {}

  template <typename Number>
  Number viscosity(const Number &rate_squared, const double consistency) const {
    return consistency * pow(rate_squared, (n - 1) / 2);
  }

private:
  double n;
};

} // namespace ifem
