#pragma once

#include <ifem/physics/materials/fiber_direction.h>
#include <ifem/physics/materials/neo_hookean.h>
#include <ifem/physics/materials/parameter.h>

namespace ifem {

/// A neo-Hookean matrix with one family of fibers that bear tension only:
/// W = W_matrix + k1/(2 k2) (exp(k2 E^2) - 1) where E = kappa (I1 - 3) + (1 - 3 kappa)(I4 - 1) > 0.
template <int dim>
class HolzapfelGasserOgden {
public:
  HolzapfelGasserOgden(const Section &section, const bool compressible)
      : matrix(section, compressible),
        k1(section, {"k1", "1", "Pa", "The fibers' stiffness."}, Range::not_negative()),
        k2(section, {"k2", "1", "", "How fast they stiffen."}, Range::positive()),
        dispersion(section, {"Dispersion", "0", "", "kappa, from 0 (aligned) to 1/3 (isotropic)."},
                   {0, std::nextafter(1. / 3, 1), true}),
        direction(section) {}

  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> &point) const {
    const double kappa = dispersion(point), growth = k2(point);
    const Number E = kappa * (scalar_product(F, F) - dim) +
                     (1 - 3 * kappa) * (direction.squared_stretch(F, point) - 1.0);
    Number W = matrix.energy(F, point);
    if (E > 0.0)
      W += k1(point) / (2 * growth) * (exp(growth * E * E) - 1.0);
    return W;
  }

  double modulus(const MaterialPoint<dim> &point) const {
    return matrix.modulus(point) + k1(point);
  }

private:
  NeoHookean<dim> matrix;
  MaterialParameter k1, k2, dispersion;
  FiberDirection<dim> direction;
};

} // namespace ifem
