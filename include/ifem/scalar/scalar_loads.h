#pragma once

#include <ifem/core/discretization.h>
#include <ifem/scalar/scalar_input.h>

namespace ifem {

/// This class keeps the values of a scalar's formulas at the quadrature points of the locally owned
/// cells and faces, for one time.
template <int dim>
class ScalarLoads {
public:
  ScalarLoads(const Discretization<dim> &spaces, const ScalarInput &scalar)
      : spaces(spaces), scalar(scalar) {}

  /// Evaluates the formulas that may have changed. It throws a FormulaError, and does not
  /// communicate.
  void update(double time);

  /// Returns the source at a batch of the rule of whole cells.
  const Simd &source(const unsigned int cell, const unsigned int batch) const {
    return sources[scalar.source.depends_on_position()
                       ? cell * spaces.fluid.whole_cell_rule.size() + batch
                       : 0];
  }
  /// Returns the Value at a batch of a face, which has this place in FluidSpace::boundary_faces.
  const Simd &given(const std::size_t face, const unsigned int batch) const {
    return values[face * spaces.fluid.face_rules[0].size() + batch];
  }

private:
  const Discretization<dim> &spaces;
  const ScalarInput &scalar;
  std::optional<double> known_time;
  std::vector<Simd> sources, values;
};

/// Returns a low estimate of how much a scalar varies, from its formulas. All ranks call this
/// function together. It throws an InputError if a formula is not finite.
template <int dim>
double estimate_variation(const Discretization<dim> &spaces, const ScalarInput &scalar);

} // namespace ifem
