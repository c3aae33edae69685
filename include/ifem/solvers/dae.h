#pragma once

#include <ifem/base/vector.h>

#include <functional>

namespace ifem {

/// A differential-algebraic system F(t, y, y') = 0. Its functions may throw a StepFailure.
struct Dae {
  std::function<void(double time, const Vector &y, const Vector &y_dot, Vector &result)> residual;

  /// Solves (dF/dy + alpha dF/dy') x = rhs at the state of the last residual, to `accuracy` times
  /// the allowed error.
  std::function<void(double alpha, const Vector &rhs, double accuracy, Vector &x)> solve;

  /// Weights in whose root mean square norm the allowed error is 1; zero for algebraic unknowns.
  std::function<void(const Vector &y, Vector &weights)> error_weights;
};

/// Replaces y by the nearest state at `time` that meets the constraints, and finds its rate and the
/// algebraic unknowns. IDA's own routine cannot do that at index 2, so this takes two backward
/// Euler steps of length `tiny_step` to `accuracy` times the allowed error,
/// and extrapolates back.
void make_consistent(const Dae &dae, double time, double tiny_step, double accuracy, Vector &y,
                     Vector &y_dot);

} // namespace ifem
