#pragma once

#include <ifem/physics/materials/isotropic.h>

namespace ifem {

/// W = G E:E + G beta (tr E)^2, with Green's strain E = (C - I)/2.
template <int dim>
class SaintVenantKirchhoff : public IsotropicModuli<dim> {
public:
  using Vectorized = SaintVenantKirchhoff;

  SaintVenantKirchhoff(const Section &section, const bool compressible)
      : IsotropicModuli<dim>(section, compressible) {}

  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> &point) const {
    const double G = this->modulus(point), beta = this->beta(point);
    const Tensor<2, dim, Number> E = 0.5 * plus_identity(transpose(F) * F, -1.0);
    const Number dilation = trace(E);
    return G * (scalar_product(E, E) + beta * dilation * dilation);
  }
};

} // namespace ifem
