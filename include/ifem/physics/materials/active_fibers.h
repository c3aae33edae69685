#pragma once

#include <ifem/physics/materials/fiber_direction.h>

namespace ifem {

/// W = T(s, t) (|F a| - 1): fibers that pull with the force T on a unit of reference area.
template <int dim>
class ActiveFibers {
public:
  ActiveFibers(const Section &section, bool /*compressible*/)
      : tension(section.scalar_formula(
            {"Tension", "0", "Pa", "T, a formula of the reference position and time."},
            Section::Of::position_and_time)),
        direction(section) {}

  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> &point) const {
    return tension.scalar(point.position, point.time) *
           (sqrt(direction.squared_stretch(F, point)) - 1.0);
  }

  double modulus(const MaterialPoint<dim> &point) const {
    return std::abs(tension.scalar(point.position, point.time));
  }

  bool is_active() const { return tension.depends_on_time(); }

private:
  Formula tension;
  FiberDirection<dim> direction;
};

} // namespace ifem
