#pragma once

#include <ifem/assembly/configuration.h>
#include <ifem/assembly/fluid_cell.h>

namespace ifem {

template <int dim>
struct SolidSample {
  Tensor<1, dim> position, displacement, velocity;
  double J;
  /// Cauchy's stress, without the part -p I that the fluid's pressure adds to an incompressible
  /// solid.
  Tensor<2, dim> stress;
};

/// The fields as users see them, at any points of one state.
template <int dim>
class Sampler {
public:
  explicit Sampler(const Configuration<dim> &state);

  /// At points of an owned cell. Inside a solid the pressure is -tr(sigma)/dim of the whole stress.
  FluidFields<dim, Simd> fluid(unsigned int cell, const Shapes<dim> &shapes);

  /// The unknown p at a point, on the one rank that owns it; zero on the others.
  double own_pressure(const Tensor<1, dim> &position);

  SolidSample<dim> solid(unsigned int solid, const Location<dim> &location) const;

private:
  struct Displaced {
    explicit Displaced(std::vector<CellMap<dim>> maps) : cells(std::move(maps)), locator(cells) {}
    std::vector<CellMap<dim>> cells;
    CellLocator<dim> locator;
  };

  const Configuration<dim> &state;
  FluidCell<dim, Simd> cell;
  /// Made when first needed.
  std::map<unsigned int, Displaced> displaced;
};

} // namespace ifem
