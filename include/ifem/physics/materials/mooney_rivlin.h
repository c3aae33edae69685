#pragma once

#include <ifem/physics/materials/isotropic.h>

namespace ifem {

/// W = C10 (I1 - 3) + C01 (I2 - 3) - 2 C01 ln J + G/(2 beta) (J^(-2 beta) - 1), with the shear
/// modulus G = 2 (C10 + C01). The invariants are those of the three-dimensional C.
template <int dim>
class MooneyRivlin {
public:
  using Vectorized = MooneyRivlin;

  MooneyRivlin(const Section &section, const bool compressible)
      : C10(section, {"C10", "0.5", "Pa", "The coefficient of I1."}, Range::not_negative()),
        C01(section, {"C01", "0", "Pa", "The coefficient of I2."}, Range::not_negative()),
        nu(section, poisson_ratio_entry(), poisson_ratios(compressible)),
        compressible(compressible) {}

  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> &point) const {
    const double c10 = C10(point), c01 = C01(point), G = 2 * (c10 + c01);
    // I2 brings a Lame modulus of 4 C01 with it.
    const double beta = compressible && G > 0 ? beta_of(nu(point), true) - 2 * c01 / G : 0;
    const Tensor<2, dim, Number> C = transpose(F) * F;
    const Number J = determinant(F);
    const Number I1 = trace(C) + (3.0 - dim);
    const Number I2 = 0.5 * (I1 * I1 - scalar_product(C, C) - (3.0 - dim));
    return c10 * (I1 - 3.0) + c01 * (I2 - 3.0 - 2.0 * log(J)) + G * volumetric_energy(J, beta);
  }

  double modulus(const MaterialPoint<dim> &point) const { return 2 * (C10(point) + C01(point)); }
  bool is_uniform() const { return C10.is_uniform() && C01.is_uniform() && nu.is_uniform(); }

private:
  MaterialParameter C10, C01, nu;
  bool compressible;
};

} // namespace ifem
