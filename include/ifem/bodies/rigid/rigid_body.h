#pragma once

#include <ifem/base/rotations.h>
#include <ifem/bodies/rigid/rigid_shape.h>

namespace ifem {

/// Where a rigid body's unknowns are in a LocalVector. With r = X - c its points' places about its
/// origin at the start, a point has moved by d + A r and has the velocity V + B r. So the
/// surface is linear in the unknowns, and the rotation enters only the few equations of A and B.
struct RigidIndices {
  /// d, the angle or the quaternion, V and omega.
  unsigned int displacement = 0, orientation = 0, velocity = 0, spin = 0;
  /// The algebraic ones: A and B, and the sums of the loads f on the surface and of f_i r_j.
  unsigned int A = 0, B = 0, force = 0, moments = 0;
  unsigned int end = 0;
};

/// Those unknowns.
template <int dim, typename Number>
struct RigidState {
  static constexpr int n_orientation = dim == 2 ? 1 : 4;

  /// With `is_rate`, their time derivatives.
  RigidState(const RigidIndices &indices, const Unknowns<Number> &unknowns,
             const bool is_rate = false) {
    const auto at = [&](const unsigned int i) {
      return is_rate ? unknowns.rate(i) : unknowns.value(i);
    };
    for (int i = 0; i < dim; ++i) {
      displacement[i] = at(indices.displacement + i);
      velocity[i] = at(indices.velocity + i);
      force[i] = at(indices.force + i);
      for (int j = 0; j < dim; ++j) {
        A[i][j] = at(indices.A + dim * i + j);
        B[i][j] = at(indices.B + dim * i + j);
        moments[i][j] = at(indices.moments + dim * i + j);
      }
    }
    for (int k = 0; k < n_rotations<dim>; ++k)
      spin[k] = at(indices.spin + k);
    for (int k = 0; k < n_orientation; ++k)
      orientation[k] = at(indices.orientation + k);
  }

  /// R. It is orthogonal whatever the length of the quaternion.
  Tensor<2, dim, Number> rotation() const {
    const std::array<Number, n_orientation> &q = orientation;
    if constexpr (dim == 2) {
      const double angle = lane(q[0], 0);
      Axial<dim, Number> sine;
      sine[0] = std::sin(angle) + std::cos(angle) * variation(q[0]);
      return plus_identity(skew<dim>(sine),
                           Number(std::cos(angle) - std::sin(angle) * variation(q[0])));
    } else {
      Axial<dim, Number> axis;
      std::copy_n(&q[1], 3, &axis[0]);
      const Tensor<2, dim, Number> K = skew<dim>(axis);
      return plus_identity((q[0] * K + K * K) * Number(2.0 / (q[0] * q[0] + axis * axis)), 1.0);
    }
  }

  /// The rate of the angle or of the quaternion that omega gives.
  std::array<Number, n_orientation> orientation_rate() const {
    if constexpr (dim == 2)
      return {spin[0]};
    else {
      Axial<dim, Number> axis;
      std::copy_n(&orientation[1], 3, &axis[0]);
      const Axial<dim, Number> rate = orientation[0] * spin + skew<dim>(spin) * axis;
      return {-0.5 * (spin * axis), 0.5 * rate[0], 0.5 * rate[1], 0.5 * rate[2]};
    }
  }

  Tensor<1, dim, Number> displacement, velocity, force;
  std::array<Number, n_orientation> orientation;
  Axial<dim, Number> spin;
  Tensor<2, dim, Number> A, B, moments;
};

/// A body that keeps the shape in which it starts.
template <int dim>
class RigidBody : public Body<dim> {
public:
  RigidBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
            const Discretization<dim> &spaces);

  void add_fields(LayoutPlan &plan) override;
  void add_derived_values(LayoutPlan &plan) override;
  void list_unknowns(unsigned int cell, std::vector<unsigned int> &list) const override;
  void constrain_vertex(unsigned int vertex,
                        std::vector<LinearConstraint> &constraints) const override;
  void set_initial_values(LocalVector &values) const override;
  bool may_leave() const override {
    return Body<dim>::may_leave() && !this->input.pivot && !this->sticks_out &&
           !this->surface.is_anchored[0];
  }
  void join_flow(const MassMoments<dim> &fluid, LocalVector &values) const override;
  std::vector<std::pair<unsigned int, double>> dirichlet_values(double time) const override;

  Box<dim> box(const double *state, unsigned int cell) const override;
  std::vector<Tensor<1, dim>> initial_vertices() const override { return shape.surface.vertices; }
  bool contains(const Unknowns<Simd> &state, const std::vector<Tensor<1, dim>> &vertices,
                const Tensor<1, dim> &x) const override;
  typename Body<dim>::Follower follower(const Tensor<1, dim> &reference) const override;
  typename Body<dim>::Finder finder(const Unknowns<Simd> &state, double time) const override;
  std::vector<BodySample<dim>> node_samples(const Unknowns<Simd> &state,
                                            double time) const override;
  std::vector<Tensor<1, dim>> inner_points(const Unknowns<Simd> &state) const override;
  const std::vector<CellMap<dim>> &reference_cells() const override { return no_cells; }
  const std::vector<Tensor<1, dim>> &reference_nodes() const override {
    return shape.surface.vertices;
  }
  double size() const override { return cube_side<dim>(volume.mass); }
  Row orientation(const std::array<double, 4> &unknowns) const override;
  double contact_modulus(const FluidInput<dim> &fluid, double time) const override;

  std::vector<std::string> describe(const BodyReport &report) const override;
  std::vector<std::string> warnings() const override { return shape.warnings; }
  double prescribed_speed(const TimeInput &time) const override;
  void offer_points(const Formula &formula, const Ranks &ranks,
                    SamplePoints &points) const override;

  /// The prescribed components of V and omega.
  std::vector<std::pair<unsigned int, double>> prescribed_velocities(double time) const;

  const RigidShape<dim> shape;
  RigidIndices indices;
  /// At the start, with the fluid's initial velocity.
  MassMoments<dim> mass, volume;
  /// Its pivot or else its centre of mass, at the start; the way from there to that centre; and the
  /// second moments of the mass about it.
  Tensor<1, dim> origin, eccentricity;
  Tensor<2, dim> second_moments;

private:
  /// Of the point that starts at x.
  BodySample<dim> sample(const RigidState<dim, Simd> &now, const Tensor<1, dim> &x) const;

  /// Whether component i of a load changes with that coordinate of the place, which is 2 for the
  /// angle.
  bool is_spring(const Formula &load, int i, int coordinate) const;

  /// Takes away the facets at which it meets its own images.
  void join_ends(const Periods<dim> &periods, const std::vector<double> &times);
  /// Where the points were at the start.
  Tensor<1, dim, Simd> first_places(const RigidState<dim, Simd> &now,
                                    const Tensor<1, dim, Simd> &places) const;

  const Interior<dim> interior;
  /// The input's, less the turns that would part it from its images.
  RigidMotion rotation;
  const std::vector<CellMap<dim>> no_cells;
  const double displacement_scale, end;
  const bool is_steady;
  double speed_per_flux = 0;
  /// Of the vertex that is farthest from the origin.
  double radius = 0;
};

} // namespace ifem
