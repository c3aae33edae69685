#pragma once

#include <ifem/physics/materials/fiber_direction.h>
#include <ifem/physics/materials/parameter.h>

namespace ifem {

/// W = G/2 (I4 - 1), so P = G F a (x) a: fibers that are taut in the reference shape.
template <int dim>
class Fibers {
public:
  Fibers(const Section &section, bool /*compressible*/)
      : G(section, {"Modulus", "1", "Pa", "G in P = G F a (x) a."}, Range::not_negative()),
        direction(section) {}

  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> &point) const {
    return 0.5 * G(point) * (direction.squared_stretch(F, point) - 1.0);
  }

  double modulus(const MaterialPoint<dim> &point) const { return G(point); }

private:
  MaterialParameter G;
  FiberDirection<dim> direction;
};

} // namespace ifem
