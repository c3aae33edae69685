#pragma once

#include <ifem/base/numbers.h>

namespace ifem {

/// The energy of a point that is nearer than `reach` to an obstacle: E = f reach (1 - r)^3 / r with
/// r = distance / reach. It sets in with two continuous derivatives and grows without bound.
struct ContactBarrier {
  double energy(const double distance) const {
    const double r = distance / reach;
    return force * reach * (1 - r) * (1 - r) * (1 - r) / r;
  }

  /// dE/d(distance).
  template <typename Number>
  Number slope(const Number &distance) const {
    const Number r = distance / reach;
    return -force * (1.0 - r) * (1.0 - r) * (1.0 + 2.0 * r) / (r * r);
  }

  /// Returns the force for a unit of speed that about critically damps a mass on the barrier. That
  /// mass is `force` times `inertia`.
  template <typename Number>
  Number damping(const Number &distance, const double inertia) const {
    const Number r = distance / reach;
    return 4 * force * std::sqrt(inertia / reach) * (1.0 - r) / (r * sqrt(r));
  }

  double force, reach;
};

/// Returns Coulomb's friction for a unit of its limit, against the part of a velocity that is
/// across a unit normal. It passes smoothly through zero within the speed `creep`.
template <int dim, typename Number>
Tensor<1, dim, Number> friction_against(const Tensor<1, dim, Number> &velocity,
                                        const Tensor<1, dim, Number> &normal, const double creep) {
  const Tensor<1, dim, Number> sliding = velocity - Number(velocity * normal) * normal;
  return sliding * Number(-1.0 / sqrt(sliding * sliding + creep * creep));
}

} // namespace ifem
