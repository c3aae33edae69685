#pragma once

#include <ifem/input/case.h>
#include <ifem/input/section.h>

namespace ifem {

/// These are the entries of a section `Joint NAME`.
template <int dim>
struct JointInput {
  enum class Type { hinge, ball, slider, weld, spring };

  /// Returns whether it has one free coordinate: an angle, or a travel.
  bool has_coordinate() const {
    return type == Type::hinge || type == Type::slider || (type == Type::spring && axis.norm() > 0);
  }

  std::string name;
  Type type = Type::hinge;
  /// These are indices of solids. The coordinate is that of `body` against `base`, which is the
  /// ground if there is none.
  std::optional<unsigned int> base;
  unsigned int body = 0;
  /// These are the points of the two at the start. They differ only for a spring with two ends.
  Tensor<1, dim> base_point, point;
  /// This is a unit vector, or zero if the type has no use for one.
  Tensor<1, dim> axis;
  double stiffness = 0, damping = 0;
  std::optional<std::array<double, 2>> limits;
  Formula motion;
  Place place;
};

template <int dim>
JointInput<dim> read_joint(const Section &section, const std::vector<SolidInput<dim>> &solids);

} // namespace ifem
