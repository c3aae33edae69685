#pragma once

#include <ifem/contact/contact.h>
#include <ifem/system/coupled_system.h>

#include <algorithm>

namespace ifem {

/// Tells when the steps follow an elastic oscillation that is far faster than the flow, and has
/// next to none of the energy. A contact is no such thing.
class RingingWatch {
public:
  /// After each step. Having said yes, it waits twice as long before it does so again.
  template <int dim>
  bool is_due(const CoupledSystem<dim> &system, const EnergyBalance &energy, const double step_size,
              const double flow_time) {
    constexpr double short_step = 0.02;
    const bool is_idle =
        energy.elastic != 0 &&
        std::abs(energy.elastic) < system.spaces.input.time.tolerance * energy.kinetic &&
        system.spaces.ranks.max(system.contact->energy()) == 0;
    // Steps that grow need no help.
    if (!is_idle || step_size > short_step * flow_time || step_size > 3 * first_size) {
      first_size = step_size;
      n_steps = 0;
    }
    if (++n_steps < patience)
      return false;
    n_steps = 0;
    patience *= 2;
    return true;
  }

private:
  unsigned long n_steps = 0, patience = 24;
  double first_size = 0;
};

} // namespace ifem
