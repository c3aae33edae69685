#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// The control of the error does not see a wave that is still under the tolerance, and long
/// implicit steps damp it, however unstable it is. So while a flow is fast enough to be unstable,
/// this keeps the steps to the time scale of its eddies and free shear layers. Once the flow has
/// settled with such steps, it lets them go until the flow has changed.
class InstabilityGuard {
public:
  /// Returns the longest step from `state`. The last step had the size `step`, and after it the
  /// velocity changes by the part `rate` of its scale in a unit of time.
  template <int dim>
  double max_step(const Configuration<dim> &state, double step, double rate);

  /// The limit that was lifted after the last step, if one was.
  std::optional<double> lifted_limit;

private:
  /// The time for which the flow has been calm, in units of its time scale.
  double calm_time = 0;
  /// Since the limit was lifted, if it has been: the integral of the rate.
  std::optional<double> change;
};

} // namespace ifem
