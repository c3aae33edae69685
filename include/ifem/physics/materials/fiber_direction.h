#pragma once

#include <ifem/base/text.h>
#include <ifem/input/section.h>
#include <ifem/physics/material.h>

namespace ifem {

/// The entry `Direction`: a field of unit vectors a in the reference shape. In a shell it
/// is projected on the surface.
template <int dim>
class FiberDirection {
public:
  explicit FiberDirection(const Section &section)
      : formula(section.vector_formula(
            {"Direction", dim == 2 ? "1; 0" : "1; 0; 0", "",
             "The fibers' direction a, a formula of the reference position; it is normalised."},
            Section::Of::position)) {}

  /// I4 = |F a|^2, the square of the fibers' stretch.
  template <typename Number>
  Number squared_stretch(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> &point) const {
    const Tensor<1, dim> given = formula.vector(point.position, 0),
                         a = given - (given * point.normal) * point.normal;
    if (a.norm_square() <= 1e-8 * given.norm_square())
      throw FormulaError(formula.place().name + ": the direction is " +
                         (given.norm_square() == 0 ? "zero" : "normal to the shell") + " at " +
                         to_text(point.position));
    const Tensor<1, dim, Number> fiber = F * a;
    return (fiber * fiber) / a.norm_square();
  }

private:
  Formula formula;
};

} // namespace ifem
