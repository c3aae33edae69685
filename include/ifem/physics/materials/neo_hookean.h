#pragma once

#include <ifem/physics/materials/isotropic.h>

namespace ifem {

/// W = G/2 (tr C - dim) + G/(2 beta) (J^(-2 beta) - 1), so P = G (F - J^(-2 beta) F^-T).
template <int dim>
class NeoHookean {
public:
  using Vectorized = NeoHookean;

  NeoHookean(const Section &section, const bool compressible)
      : G(read_shear_modulus(section)), beta(read_beta(section, compressible)) {}

  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> & /*point*/) const {
    return G * (0.5 * (scalar_product(F, F) - dim) + volumetric_energy(determinant(F), beta));
  }

  double modulus(const MaterialPoint<dim> & /*point*/) const { return G; }

private:
  double G, beta;
};

} // namespace ifem
