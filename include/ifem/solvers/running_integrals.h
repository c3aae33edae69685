#pragma once

#include <deque>
#include <vector>

namespace ifem {

/// Time integrals of quantities that are known at the accepted steps.
///
/// They advance by IDA's own formula, as if they were further unknowns of the DAE. A balance
/// between an integral and the state is then not blurred by the difference between two rules.
class RunningIntegrals {
public:
  RunningIntegrals(const double time, const std::vector<double> &values) : past{{time, values}} {}

  /// `rates` are the integrands at the end of a step of this order.
  void advance(double time, unsigned int order, const std::vector<double> &rates);

  /// For when IDA begins afresh.
  void forget_past() { past.resize(1); }

  const std::vector<double> &values() const { return past.front().second; }

private:
  /// Times and values, the latest first.
  std::deque<std::pair<double, std::vector<double>>> past;
};

} // namespace ifem
