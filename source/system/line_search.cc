#include <ifem/system/line_search.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
double search_line(CoupledSystem<dim> &system, const double alpha, const Vector &residual,
                   const Vector &update) {
  constexpr unsigned int max_trials = 12;
  constexpr double flat = 0.3;
  const Discretization<dim> &spaces = system.spaces;
  const auto power = [&](const Vector &forces) {
    double sum = 0;
    for (unsigned int i = 0; i < spaces.fluid.n_owned_dofs; ++i)
      sum += spaces.fluid.is_velocity[i] ? forces.begin()[i] * update.begin()[i] : 0;
    return spaces.ranks.sum(sum);
  };
  const double first = power(residual), time = system.state.time;
  if (first <= 0)
    return 1;

  Vector y(update), y_dot(update), forces(update);
  spaces.layout().pick(system.state.y, y);
  spaces.layout().pick(system.state.y_dot, y_dot);
  for (const unsigned int position : spaces.layout().unused_positions())
    y.begin()[position] = y_dot.begin()[position] = 0;
  double part = 1, taken = 0, too_short = 0, too_long = 1;
  for (unsigned int trial = 0; trial < max_trials; ++trial) {
    y.add(taken - part, update);
    y_dot.add(alpha * (taken - part), update);
    taken = part;
    system.residual(time, y, y_dot, forces);
    const double slope = power(forces) / first;
    if (slope > -flat && (slope < flat || part == 1))
      break;
    (slope > 0 ? too_short : too_long) = part;
    part = (too_short + too_long) / 2;
  }
  return part;
}

template double search_line(CoupledSystem<2> &, double, const Vector &, const Vector &);
template double search_line(CoupledSystem<3> &, double, const Vector &, const Vector &);

} // namespace ifem
