#pragma once

#include <ifem/system/coupled_system.h>

#include <deque>
#include <optional>

namespace ifem {

/// Tells when the steps follow an elastic oscillation that is far faster than the flow, and is not
/// worth following. A contact is no such thing. The functions are called after each step.
class RingingWatch {
public:
  /// The flow crosses more cells than this in the period of any vortices that it sheds.
  static constexpr double cells_in_period = 4;

  /// For one that has next to none of the energy. Having said yes, it waits twice as long before it
  /// does so again.
  template <int dim>
  bool is_faint(const CoupledSystem<dim> &system, const EnergyBalance &energy, double step_size,
                double flow_time);

  /// For one that a sudden load has left in solids that are stiff for their flow, whatever its
  /// energy. Returns its period, if that is shorter than `longest` and than a small part of the
  /// run.
  template <int dim>
  std::optional<double> find_period(const CoupledSystem<dim> &system, const EnergyBalance &energy,
                                    double longest);

private:
  unsigned long n_steps = 0, steps_to_wait = 24;
  double first_size = 0;

  /// A row of the history.
  struct Sample {
    unsigned long step = 0;
    double time = 0, energy = 0;
  };
  /// The last maxima and minima of the elastic energy.
  std::deque<Sample> turns;
  Sample last;
  bool is_rising = true;
};

} // namespace ifem
