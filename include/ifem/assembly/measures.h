#pragma once

#include <ifem/assembly/coupled_system.h>

namespace ifem {

/// Energies, and the powers whose integrals must balance them.
struct EnergyBalance {
  double kinetic = 0, elastic = 0, dissipation = 0, supply = 0;
};

template <int dim>
struct SolidMeasures {
  double volume = 0, least_J = std::numeric_limits<double>::max();
  /// Means over the current shape.
  Tensor<1, dim> centroid, velocity;
  /// Of the fluid on the solid.
  Tensor<1, dim> force;
};

template <int dim>
struct BoundaryMeasures {
  /// Outwards.
  double flux = 0;
  /// Of the fluid on the boundary.
  Tensor<1, dim> force;
};

/// Integrals of one state, the same on all ranks.
template <int dim>
struct Measures {
  std::vector<SolidMeasures<dim>> solids;
  std::vector<BoundaryMeasures<dim>> boundaries;
  EnergyBalance energy;
  double source_rate = 0;
};

/// Measures the system's current state.
template <int dim>
Measures<dim> compute_measures(CoupledSystem<dim> &system);

/// The parts of compute_measures. Each adds this rank's terms to `energy`. `reactions` is the
/// unconstrained weak form.
template <int dim>
SolidMeasures<dim> measure_solid(const Configuration<dim> &state, unsigned int solid,
                                 const Vector &reactions, EnergyBalance &energy);
template <int dim>
std::vector<BoundaryMeasures<dim>>
measure_boundaries(const Configuration<dim> &state, const Vector &reactions, EnergyBalance &energy);

/// The centre of the cell with the greatest velocity in y.
template <int dim>
Tensor<1, dim> find_fastest_place(const Discretization<dim> &spaces, const Vector &y);

/// The errors against the case's `Exact solution`, by their names in summary.json.
template <int dim>
std::map<std::string, double> compute_errors(const Configuration<dim> &state);

} // namespace ifem
