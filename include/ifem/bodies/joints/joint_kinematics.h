#pragma once

#include <ifem/bodies/joints/joint_input.h>
#include <ifem/bodies/rigid/rigid_body.h>

namespace ifem {

/// A joint has a coordinate for each translation and then for each rotation.
template <int dim>
constexpr int n_joint_coordinates = dim + n_rotations<dim>;

/// A JointSide is the rigid motion of one of a joint's two bodies, or of the ground.
template <int dim, typename Number>
struct JointSide {
  JointSide(const RigidBody<dim> *body, const Unknowns<Number> &unknowns) {
    rotation = plus_identity(rotation, 1.0);
    if (body == nullptr)
      return;
    const RigidState<dim, Number> now(body->indices, unknowns);
    first_origin = body->origin;
    origin = Tensor<1, dim, Simd>(first_origin) + now.displacement;
    velocity = now.velocity;
    spin = now.spin;
    rotation = now.rotation();
  }

  /// Returns the present place of the point that starts at x.
  Tensor<1, dim, Number> place_of(const Tensor<1, dim> &x) const {
    return origin + rotation * Tensor<1, dim, Simd>(x - first_origin);
  }
  Tensor<1, dim, Number> velocity_at(const Tensor<1, dim, Number> &x) const {
    return velocity + skew<dim>(spin) * (x - origin);
  }

  Tensor<1, dim> first_origin;
  Tensor<1, dim, Number> origin, velocity;
  Axial<dim, Number> spin;
  Tensor<2, dim, Number> rotation;
};

/// JointKinematics say how a body stands and moves against its base, in a frame that turns with the
/// base. The first vector of that frame is the joint's axis. For a spring with two ends it leads
/// from the one to the other.
template <int dim, typename Number>
struct JointKinematics {
  /// The rows of `first_frame` are the frame at the start.
  JointKinematics(const JointInput<dim> &joint, const Tensor<2, dim> &first_frame,
                  const JointSide<dim, Number> &base, const JointSide<dim, Number> &body)
      : point(body.place_of(joint.point)),
        frame(Tensor<2, dim, Simd>(first_frame) * transpose(base.rotation)),
        turn(frame * body.rotation * Tensor<2, dim, Simd>(transpose(first_frame))) {
    const Tensor<1, dim, Number> gap = point - base.place_of(joint.base_point);
    const double length = (joint.point - joint.base_point).norm();
    if (length > 0)
      frame[0] = gap * Number(1.0 / sqrt(gap * gap));
    const Tensor<1, dim, Number> shifts = frame * gap, speeds = frame * (body.velocity_at(point) -
                                                                         base.velocity_at(point));
    for (int d = 0; d < dim; ++d) {
      places[d] = shifts[d] - (d == 0 ? length : 0);
      rates[d] = speeds[d];
    }

    Axial<dim, Number> spin = body.spin - base.spin, sines = axial(turn) * 0.5;
    if constexpr (dim == 3) {
      spin = frame * spin;
      // A hinge is out of line only as far as its two axes part.
      if (joint.type == JointInput<dim>::Type::hinge) {
        sines[1] = -turn[2][0];
        sines[2] = turn[1][0];
      }
    }
    for (int k = 0; k < n_rotations<dim>; ++k) {
      places[dim + k] = sines[k];
      rates[dim + k] = spin[k];
    }
  }

  /// Returns the sine of the angle by which a hinge has turned beyond another angle.
  Number beyond(const Number &angle) const {
    const double value = lane(angle, 0);
    const Number cosine = 0.5 * (turn[dim - 2][dim - 2] + turn[dim - 1][dim - 1]);
    return places[dim] * (std::cos(value) - std::sin(value) * variation(angle)) -
           cosine * (std::sin(value) + std::cos(value) * variation(angle));
  }

  /// These two turn the loads on the coordinates into a force at `point`, and a torque.
  template <typename Loads>
  Tensor<1, dim, Number> force(const Loads &loads) const {
    Tensor<1, dim, Number> sum;
    for (int d = 0; d < dim; ++d)
      sum += loads[d] * frame[d];
    return sum;
  }
  template <typename Loads>
  Axial<dim, Number> torque(const Loads &loads) const {
    Axial<dim, Number> own;
    std::copy_n(&loads[dim], n_rotations<dim>, &own[0]);
    if constexpr (dim == 3)
      return own * frame;
    else
      return own;
  }

  Tensor<1, dim, Number> point;
  /// The rows of the first are the frame. The second is the body's rotation in it.
  Tensor<2, dim, Number> frame, turn;
  /// The places of the rotations are sines, which are the angles while those are small.
  std::array<Number, n_joint_coordinates<dim>> places, rates;
};

} // namespace ifem
