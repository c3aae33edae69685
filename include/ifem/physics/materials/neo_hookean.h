#pragma once

#include <ifem/physics/materials/isotropic.h>

namespace ifem {

/// W = G/2 (tr C - dim) + G/(2 beta) (J^(-2 beta) - 1), so P = G (F - J^(-2 beta) F^-T).
template <int dim>
class NeoHookean : public IsotropicModuli<dim> {
public:
  using Vectorized = NeoHookean;

  NeoHookean(const Section &section, const bool compressible)
      : IsotropicModuli<dim>(section, compressible) {}

  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> &point) const {
    const double G = this->modulus(point), beta = this->beta(point);
    return G * (0.5 * (scalar_product(F, F) - dim) + volumetric_energy(determinant(F), beta));
  }
};

} // namespace ifem
