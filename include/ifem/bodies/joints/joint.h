#pragma once

#include <ifem/bodies/joints/joint_kinematics.h>
#include <ifem/core/term.h>
#include <ifem/physics/stop.h>

namespace ifem {

/// A Joint ties a rigid body to a base. Its unknowns are the load on each coordinate, and the value
/// q of the free coordinate if it has one. The equation of a locked coordinate is that its rate
/// takes back its drift: rate + k place = 0. So the system has the index 2, as the flow has. The
/// equation of any other is the law of its load.
template <int dim>
class Joint {
public:
  Joint(const JointInput<dim> &input, const Discretization<dim> &spaces);

  void add_fields(LayoutPlan &plan);

  template <typename Number>
  void add(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
           LocalVector &output) const;
  /// Throws a StepFailure if the coordinate is too far beyond a stop for its force to be evaluated.
  void check(const Configuration<dim> &state) const;
  /// A stop yields by less than the steps' tolerance sees. This returns the longest step that
  /// follows it all the same.
  double max_step(const Configuration<dim> &state) const;
  Patch patch(const Configuration<dim> &state) const;
  /// Sets the scales of its rows, each of which then counts as `weight` of the fluid's.
  void scale_rows(const Configuration<dim> &state, double alpha, double weight,
                  LocalVector &scales) const;

  void measure(const Configuration<dim> &state, EnergyBalance &energy) const;
  /// Returns its columns, whose values are zero on all ranks but its owner.
  Row columns(const Configuration<dim> &state) const;

  bool is_owned() const { return !body.owned.is_empty(); }

  const JointInput<dim> &input;

private:
  static constexpr int n = n_joint_coordinates<dim>;

  /// A coordinate is locked, has no load, has a spring and a damper, or is the one free coordinate.
  enum class Role { locked, loose, sprung, main };

  template <typename Number>
  JointKinematics<dim, Number> kinematics(const Unknowns<Number> &unknowns) const {
    return {input, first_frame, {base, unknowns}, {&body, unknowns}};
  }
  /// Returns the residual of the equation of the free coordinate's load.
  template <typename Number>
  Number main_law(const Configuration<dim> &state, const Number &load, const Number &q,
                  const Number &rate, const Number &drift) const;
  /// Returns the side of the stop that a value has passed, as -1 or 1, and its limit. The side is 0
  /// between the two.
  std::pair<double, double> passed_stop(double q) const;
  Stop stop(const Configuration<dim> &state) const;
  /// Returns k.
  double recovery_rate(const Configuration<dim> &state) const;
  /// Returns the length that makes a coordinate one of a translation.
  double lever(const int i) const { return i < dim ? 1 : size; }

  const RigidBody<dim> *const base, &body;
  const Case<dim> &whole;
  Tensor<2, dim> first_frame;
  std::array<Role, n> roles;
  int main = 0;
  /// These are the lesser of its free bodies' masses with the fluid's in their place, and about how
  /// far that body reaches from the joint.
  double mass = std::numeric_limits<double>::infinity(), size = 0;
  unsigned int first_load = 0, coordinate = 0;
};

} // namespace ifem
