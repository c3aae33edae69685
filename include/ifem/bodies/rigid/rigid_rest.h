#pragma once

#include <ifem/core/discretization.h>

namespace ifem {

/// A coordinate or an angle of a rigid body that a steady state finds.
struct RestingPlace {
  unsigned int body;
  /// The local indices of that unknown, and of its velocity, whose row is the balance of forces or
  /// torques.
  unsigned int place, balance;
  /// How far it may go in one step without passing a place of rest unseen.
  double stride;
};

/// Returns those of all bodies, on every rank.
template <int dim>
std::vector<RestingPlace> resting_places(const Discretization<dim> &spaces);

} // namespace ifem
