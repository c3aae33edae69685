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

/// The tangential traction of the fluid on a surface. It is zero where that is dry.
struct ShearIntegrals {
  void add(const double magnitude, const double dS) {
    integral += magnitude * dS;
    wetted_area += dS;
  }
  double mean() const { return wetted_area > 0 ? integral / wetted_area : 0; }

  /// Of its magnitude.
  double integral = 0, wetted_area = 0;
};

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
  /// The rate at which fluid passes through it, that for a unit of the area where it enters, and
  /// the mean speed of its surface. All ranks have these three.
  double seepage = 0, seeping_speed = 0, surface_speed = 0;
  ShearIntegrals shear;
  /// The wall shear stress on each of this rank's facets; for a membrane, then on their backs.
  std::vector<Tensor<1, dim>> facet_shear;
};

template <int dim>
struct BoundaryMeasures {
  /// Adds a force of the fluid on the boundary.
  void add_load(const Tensor<1, dim> &position, const Tensor<1, dim> &load) {
    force += load;
    torque += moment(position, load);
  }

  /// Outwards.
  double flux = 0;
  Tensor<1, dim> force;
  /// About the origin.
  Axial<dim> torque;
  ShearIntegrals shear;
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
  /// The stabilisation's part of the dissipation.
  double artificial_dissipation = 0;
  /// The integral of the square of the rate of shear, in a fluid that is not Newtonian.
  double shear_squares = 0;

  /// For each of this rank's boundary nodes, the force on the boundary that the integral of the
  /// stress misses.
  std::vector<Tensor<1, dim>> missed_forces;
  /// The wall shear stress at the nodes of each of its boundary faces in turn.
  std::vector<Tensor<1, dim>> face_shear;
};

} // namespace ifem
