#pragma once

#include <ifem/core/configuration.h>
#include <ifem/domain/fluid_cell.h>

namespace ifem {

/// The fields as users see them, at any points of a state that has all its overlaps.
template <int dim>
class Sampler {
public:
  explicit Sampler(const Configuration<dim> &state);

  /// At points of an owned cell. Inside a solid the pressure is -tr(sigma)/dim of the whole stress.
  FluidFields<dim, Simd> fluid(unsigned int cell, const Shapes<dim> &shapes);

  /// The unknown p at a point, on the one rank that owns it; zero on the others.
  double own_pressure(const Tensor<1, dim> &position);

private:
  const Configuration<dim> &state;
  FluidCell<dim, Simd> cell;
  /// Made when first needed.
  std::map<unsigned int, std::pair<typename Body<dim>::Finder, Box<dim>>> finders;
};

} // namespace ifem
