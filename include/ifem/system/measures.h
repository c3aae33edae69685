#pragma once

#include <ifem/base/rotations.h>

#include <vector>

namespace ifem {

/// Energies, and the powers whose integrals must balance them, as in Eq. (120).
struct EnergyBalance {
  double kinetic = 0, elastic = 0, dissipation = 0, supply = 0;
};

/// The term that owns a body sets this whole, on all ranks.
template <int dim>
struct BodyShape {
  double volume = 0, min_J = std::numeric_limits<double>::max();
  /// Means over the current shape.
  Tensor<1, dim> centroid, velocity;
  Axial<dim> angular_velocity;
};

template <int dim>
struct BodyMeasures {
  /// Adds forces of the fluid on the body.
  void add_load(const Tensor<1, dim, Simd> &position, const Tensor<1, dim, Simd> &load) {
    force += sum_lanes(load);
    torque += sum_lanes(moment(position - Tensor<1, dim, Simd>(shape.centroid), load));
  }

  /// It is known before any load is added.
  BodyShape<dim> shape;
  /// The torque is about the centroid.
  Tensor<1, dim> force;
  Axial<dim> torque;
  /// Of the walls and the other bodies.
  Tensor<1, dim> contact_force;
};

template <int dim>
struct BoundaryMeasures {
  /// Outwards.
  double flux = 0;
  /// Of the fluid on the boundary.
  Tensor<1, dim> force;
};

/// Integrals of one state.
template <int dim>
struct Measures {
  std::vector<BodyMeasures<dim>> bodies;
  std::vector<BoundaryMeasures<dim>> boundaries;
  EnergyBalance energy;
  double source_rate = 0;
};

} // namespace ifem
