#include <ifem/contact/contact.h>
#include <ifem/monitors/ringing_watch.h>

namespace ifem {

namespace {

/// Returns whether all elastic solids are stiff, and none has been set ringing on purpose.
template <int dim>
bool are_stiff(const CoupledSystem<dim> &system) {
  const Discretization<dim> &spaces = system.spaces;
  const FluidInput<dim> &fluid = spaces.input.fluid;
  const Scales &scales = system.scales;
  const double speed = std::max(scales.speed, spaces.mean_speed(system.state.y.data()));
  return std::all_of(spaces.bodies.begin(), spaces.bodies.end(), [&](const auto &body) {
    const double stress =
        fluid.density * speed * speed + fluid.viscosity * speed / body->size() +
        std::max(fluid.density, body->bulk_density) * scales.acceleration * body->size() +
        scales.traction;
    return body->may_damp_ringing(stress);
  });
}

/// Returns whether all elastic solids have their whole surfaces driven, so that the fluid feels
/// nothing of their ringing.
template <int dim>
bool are_enclosed(const Discretization<dim> &spaces) {
  return std::all_of(spaces.bodies.begin(), spaces.bodies.end(),
                     [&](const auto &body) { return body->may_damp_ringing(std::nullopt); });
}

} // namespace

template <int dim>
bool RingingWatch::is_faint(const CoupledSystem<dim> &system, const EnergyBalance &energy,
                            const double step_size, const double flow_time) {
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
  if (++n_steps < steps_to_wait)
    return false;
  n_steps = 0;
  steps_to_wait *= 2;
  return true;
}

template <int dim>
std::optional<double> RingingWatch::find_period(const CoupledSystem<dim> &system,
                                                const EnergyBalance &energy, const double longest) {
  constexpr double min_periods_in_run = 500;
  // The energy turns four times in a period. With fewer steps than this it is mere jitter.
  constexpr unsigned long turns_in_period = 4, min_steps_in_period = 8;
  const TimeInput &time = system.spaces.input.time;
  if (energy.elastic == 0)
    return std::nullopt;
  const Sample before = std::exchange(last, {last.step + 1, system.state.time, energy.elastic});
  if (std::exchange(is_rising, last.energy > before.energy) == (last.energy > before.energy))
    return std::nullopt;
  if (system.spaces.ranks.sum(system.contact->energy()) > 0.01 * std::abs(energy.elastic) ||
      (!turns.empty() &&
       std::abs(before.energy - turns.back().energy) < time.tolerance * energy.kinetic))
    turns.clear();
  turns.push_back(before);
  if (turns.size() <= turns_in_period)
    return std::nullopt;

  const Sample first = turns.front();
  turns.pop_front();
  const double period = before.time - first.time;
  if (before.step - first.step < min_steps_in_period ||
      period > std::min(longest, time.maximum_step))
    return std::nullopt;
  if (!are_enclosed(system.spaces) &&
      (period > time.end / min_periods_in_run || !are_stiff(system)))
    return std::nullopt;
  turns.clear();
  return period;
}

template bool RingingWatch::is_faint(const CoupledSystem<2> &, const EnergyBalance &, double,
                                     double);
template std::optional<double> RingingWatch::find_period(const CoupledSystem<2> &,
                                                         const EnergyBalance &, double);
template bool RingingWatch::is_faint(const CoupledSystem<3> &, const EnergyBalance &, double,
                                     double);
template std::optional<double> RingingWatch::find_period(const CoupledSystem<3> &,
                                                         const EnergyBalance &, double);

} // namespace ifem
