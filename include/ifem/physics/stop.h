#pragma once

#include <ifem/base/numbers.h>

namespace ifem {

/// A Stop resists a coordinate that has passed its limit. With s that excess over `softness`, its
/// force is f (e^s - 1 - s). So it sets in smoothly, and a load that is a million times f presses
/// it in by only 14 times its softness. It is damped about critically, and nothing bounces off it.
struct Stop {
  double energy(const double excess) const {
    const double s = excess / softness;
    return force * softness * (std::expm1(s) - s - s * s / 2);
  }

  template <typename Number>
  Number push(const Number &excess) const {
    const Number s = excess / softness;
    return force * (exp(s) - 1.0 - s);
  }

  /// Returns the force for a unit of speed.
  template <typename Number>
  Number damping(const Number &excess) const {
    return 2 * std::sqrt(mass * force / softness) * (exp(0.5 / softness * excess) - 1.0);
  }

  double force, softness, mass;
};

} // namespace ifem
