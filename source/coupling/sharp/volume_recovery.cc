#include <ifem/coupling/sharp/volume_recovery.h>

namespace ifem {

template <int dim>
void follow_recovery_rates(const Unknowns<Simd> &start, Configuration<dim> &state) {
  const Discretization<dim> &spaces = state.spaces;
  const Case<dim> &input = spaces.input;
  // In a steady state J has no rate, so any positive value gives J = J0.
  state.recovery_rates.assign(spaces.bodies.size(), 100 / input.time.end);
  if (input.time.steady || !spaces.has_sharp_bodies())
    return;
  const double fluid_speed = spaces.mean_speed(start.y);
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    if (const Body<dim> &body = *spaces.bodies[s]; body.is_sharp)
      state.recovery_rates[s] = input.method.volume_recovery / body.size() *
                                std::max(fluid_speed, body.surface_speed(spaces.ranks, start.y));
}

template void follow_recovery_rates(const Unknowns<Simd> &, Configuration<2> &);
template void follow_recovery_rates(const Unknowns<Simd> &, Configuration<3> &);

} // namespace ifem
