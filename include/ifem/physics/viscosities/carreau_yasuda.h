#pragma once

#include <ifem/base/numbers.h>
#include <ifem/input/section.h>

namespace ifem {

/// mu = mu_inf + (mu_0 - mu_inf) (1 + (lambda rate)^a)^((n - 1)/a).
class CarreauYasuda {
public:
  explicit CarreauYasuda(const Section &section)
      : mu_inf(section.real({"Infinite-shear viscosity", "0", "Pa s",
                             "mu_inf in mu = mu_inf + (mu_0 - mu_inf) (1 + (lambda rate)^a)^((n - "
                             "1)/a), where mu_0 is Fluid/Viscosity."},
                            Range::not_negative())),
        lambda(section.real({"Relaxation time", "1", "s", "lambda."}, Range::not_negative())),
        n(section.real({"Index", "0.5", "", "n. Below 1 the fluid thins with shear."},
                       Range::positive())),
        a(section.real({"Transition", "2", "", "a. With 2 it is Carreau's law."},
                       Range::positive())) {}

  template <typename Number>
  Number viscosity(const Number &rate_squared, const double mu_0) const {
    const Number power = std::pow(lambda, a) * pow(rate_squared, a / 2);
    return mu_inf + (mu_0 - mu_inf) * pow(1.0 + power, (n - 1) / a);
  }

private:
  double mu_inf, lambda, n, a;
};

} // namespace ifem
