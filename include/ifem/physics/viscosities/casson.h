#pragma once

#include <ifem/physics/viscosities/yield_stress.h>

namespace ifem {

/// sqrt(mu) = sqrt(mu_inf) + sqrt(tau_y / rate) (1 - exp(-sqrt(m rate))).
class Casson : private YieldStress {
public:
  using YieldStress::YieldStress;

  template <typename Number>
  Number viscosity(const Number &rate_squared, const double mu_inf) const {
    const Number root =
        std::sqrt(mu_inf) + std::sqrt(tau_y * m) * onset(Number(sqrt(m * sqrt(rate_squared))));
    return root * root;
  }
};

} // namespace ifem
