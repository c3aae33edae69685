#pragma once

#include <ifem/base/rotations.h>

#include <vector>

namespace ifem {

/// Energies, and the powers whose integrals must balance them, as in Eq. (120).
struct EnergyBalance {
  double kinetic = 0, elastic = 0, dissipation = 0, supply = 0;
};

/// An incompressible solid with a smaller J somewhere is not resolved.
constexpr double min_trusted_J = 0.5;

/// The term of a body's kind sets this whole, on its first owner.
template <int dim>
struct BodyShape {
  double volume = 0, min_J = std::numeric_limits<double>::max();
  /// Means over the current shape.
  Tensor<1, dim> centroid, velocity;
  Axial<dim> angular_velocity;
  /// Of the volume, about the centroid.
  Tensor<2, dim> second_moments;
  /// The unknowns for its angle or its quaternion.
  std::array<double, 4> orientation = {};
};

template <int dim>
struct BodyMeasures {
  /// Adds forces of the fluid on the body.
  void add_load(const Tensor<1, dim, Simd> &position, const Tensor<1, dim, Simd> &load) {
    force += sum_lanes(load);
    torque += sum_lanes(moment(position - Tensor<1, dim, Simd>(origin), load));
    for (int d = 0; d < dim; ++d)
      moments[d] += sum_lanes((position - Tensor<1, dim, Simd>(origin)) * load[d]);
  }

  /// A point near it, about which the torque and the moments are at first. In the end they are
  /// about the centroid.
  Tensor<1, dim> origin;
  BodyShape<dim> shape;
  Tensor<1, dim> force;
  Axial<dim> torque;
  /// Of the walls and the other bodies.
  Tensor<1, dim> contact_force;
  /// The sum of f_i r_j over the loads of both.
  Tensor<2, dim> moments;
  /// Over its surface, the integrals of 1 and of V_i n_j.
  double area = 0;
  Tensor<2, dim> straining;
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
  /// See compute_measures for the ranks that have these.
  std::vector<BodyMeasures<dim>> bodies;
  std::vector<BoundaryMeasures<dim>> boundaries;
  EnergyBalance energy;
  double source_rate = 0;
  /// Of all bodies.
  double solid_volume = 0;
};

} // namespace ifem
