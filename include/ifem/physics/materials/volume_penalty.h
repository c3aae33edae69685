#pragma once

#include <ifem/physics/material.h>

namespace ifem {

/// W = kappa/2 (J - 1)^2. It is no model of its own: every incompressible solid gets it.
template <int dim>
struct VolumePenalty {
  using Vectorized = VolumePenalty;

  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> & /*point*/) const {
    const Number change = determinant(F) - 1.0;
    return 0.5 * kappa * change * change;
  }
  double modulus(const MaterialPoint<dim> & /*point*/) const { return 0; }

  double kappa;
};

} // namespace ifem
