#pragma once

#include <ifem/base/rotations.h>

#include <vector>

namespace ifem {

/// These are the energies, and the powers whose integrals must balance them, as in Eq. (120).
struct EnergyBalance {
  double kinetic = 0, elastic = 0, dissipation = 0, supply = 0;
};

/// An incompressible solid with a smaller J somewhere is not resolved.
constexpr double min_trusted_J = 0.5;

/// These are integrals of the tangential traction of the fluid on a surface, which is zero where
/// that is dry.
struct ShearIntegrals {
  void add(const double magnitude, const double dS) {
    integral += magnitude * dS;
    wetted_area += dS;
  }
  double mean() const { return wetted_area > 0 ? integral / wetted_area : 0; }

  /// The integral is that of the traction's magnitude.
  double integral = 0, wetted_area = 0;
};

/// The term of a body's kind sets all of this on the body's first owner.
template <int dim>
struct BodyShape {
  double volume = 0, min_J = std::numeric_limits<double>::max();
  /// These are means over the current configuration.
  Tensor<1, dim> centroid, velocity;
  Axial<dim> angular_velocity;
  /// These are the second moments of the volume about the centroid.
  Tensor<2, dim> second_moments;
  /// These are the unknowns for the body's angle or its quaternion.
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

  /// The terms take the torque and the moments about this point near the body. In the end they are
  /// about the centroid.
  Tensor<1, dim> origin;
  BodyShape<dim> shape;
  Tensor<1, dim> force;
  Axial<dim> torque;
  /// This is the force of the walls and the other bodies.
  Tensor<1, dim> contact_force;
  /// This is the sum of f_i r_j over the loads of the fluid and of contact.
  Tensor<2, dim> moments;
  /// These are the integrals of 1 and of V_i n_j over the surface.
  double area = 0;
  Tensor<2, dim> straining;
  /// These are the rate at which fluid passes through the body, that for a unit of the area where
  /// it enters, and the mean speed of its surface. All ranks have these three.
  double seepage = 0, seeping_speed = 0, surface_speed = 0;
  ShearIntegrals shear;
  /// This has the wall shear stress on each locally owned facet, and for a membrane then on their
  /// backs.
  std::vector<Tensor<1, dim>> facet_shear;
};

template <int dim>
struct BoundaryMeasures {
  /// Adds a force of the fluid on the boundary.
  void add_load(const Tensor<1, dim> &position, const Tensor<1, dim> &load) {
    force += load;
    torque += moment(position, load);
  }

  /// The flux is positive out of the domain.
  double flux = 0;
  Tensor<1, dim> force;
  /// The torque is about the origin.
  Axial<dim> torque;
  ShearIntegrals shear;
};

/// Measures are the integrals of one state that the history shows.
template <int dim>
struct Measures {
  /// See compute_measures for the ranks that have these.
  std::vector<BodyMeasures<dim>> bodies;
  std::vector<BoundaryMeasures<dim>> boundaries;
  EnergyBalance energy;
  double source_rate = 0;
  /// This is the volume of all bodies.
  double solid_volume = 0;
  /// This is the stabilisation's part of the dissipation.
  double artificial_dissipation = 0;
  /// This is the integral of the square of the rate of shear, in a fluid that is not Newtonian.
  double shear_squares = 0;

  /// This has, for each of this rank's boundary nodes, the force on the boundary that the integral
  /// of the stress misses.
  std::vector<Tensor<1, dim>> missed_forces;
  /// This has the wall shear stress at the nodes of each of its boundary faces in turn, or in a
  /// Domain at each of its samples.
  std::vector<Tensor<1, dim>> face_shear;
  /// If a Domain has a wall that yields, this has the wall's velocity at each batch of samples.
  std::vector<Tensor<1, dim, Simd>> sample_velocities;
};

} // namespace ifem
