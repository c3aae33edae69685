#pragma once

#include <ifem/base/numbers.h>
#include <ifem/input/section.h>

namespace ifem {

/// mu = mu_inf + (mu_0 - mu_inf) / (1 + (lambda rate)^(1 - n)).
class Cross {
public:
  explicit Cross(const Section &section)
      : mu_inf(section.real({"Infinite-shear viscosity", "0", "Pa s",
                             "mu_inf in mu = mu_inf + (mu_0 - mu_inf) / (1 + (lambda rate)^(1 - "
                             "n)), where mu_0 is Fluid/Viscosity."},
                            Range::not_negative())),
        lambda(section.real({"Relaxation time", "1", "s", "lambda."}, Range::not_negative())),
        n(section.real({"Index", "0.5", "", "n. Cross's own exponent is 1 - n."},
                       Range::between(mu_inf > 0 ? -1 : 0, 1))) {}

  template <typename Number>
  Number viscosity(const Number &rate_squared, const double mu_0) const {
    return mu_inf +
           (mu_0 - mu_inf) / (1.0 + std::pow(lambda, 1 - n) * pow(rate_squared, (1 - n) / 2));
  }

private:
  double mu_inf, lambda, n;
};

} // namespace ifem
