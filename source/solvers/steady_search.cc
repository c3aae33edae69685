#include <ifem/solvers/steady_search.h>

namespace ifem {

namespace {

constexpr unsigned int most_attempts = 80;
/// A step is done once Newton's update has fallen to this part of the first. On the way it may
/// grow, as when a surface comes to lie in other cells.
constexpr double max_contraction = 0.25, max_excursion = 4;
constexpr unsigned int most_iterations_in_step = 6, most_searching_iterations = 40;
constexpr double max_growth = 1000, shrinkage = 5;
/// How far a linear solve reduces its residual.
constexpr double steady_accuracy = 1e-4;
/// In allowed errors, an update too small to tell anything.
constexpr double noise = 0.1;

} // namespace

double SteadySearch::attempt(Vector &y) {
  // The weights stay those of the last good state, as their scale never falls again.
  Vector weights(y), rate(y), residual(y), update(y);
  dae.error_weights(y, weights);
  rate = 0;
  last_update = rate;
  dae.residual(time, y, rate, residual);
  const auto take_update = [&](const double part) {
    y.add(-part, update);
    rate.add(-part / step, update);
  };
  double first = 0;
  for (unsigned int iteration = 0;
       iteration < (dae.search_line ? most_searching_iterations : most_iterations_in_step);
       ++iteration) {
    if (relax(1 / step, residual, steady_accuracy, update)) {
      take_update(1);
      dae.residual(time, y, rate, residual);
    }
    dae.solve(1 / step, residual, steady_accuracy, update);
    // The very first update is whole, so that the later ones keep to the constraints.
    const double part = dae.search_line && n_steps + iteration > 0
                            ? dae.search_line(1 / step, residual, update)
                            : 1;
    take_update(part);
    update.scale(weights);
    last_update = update;
    const double size = update.l2_norm() / std::sqrt(y.size());
    if (iteration == 0)
      change = first = size;
    if (size > max_excursion * first && part == 1)
      break;
    // That also shows that the last state can be evaluated.
    dae.residual(time, y, rate, residual);
    // Where a flat surface meets a face the equations jump a little, and the updates stop falling.
    if (size < (iteration == 0 ? noise : 1))
      return 0;
    if (size < max_contraction * first && part == 1)
      return std::pow(size / first, 1. / iteration);
  }
  return 1;
}

void SteadySearch::note_progress(const Vector &before, const Vector &after) {
  Vector move(after), weights(after);
  dae.error_weights(before, weights);
  move -= before;
  move.scale(weights);
  const bool has_turned =
      last_move.size() > 0 && move * last_move < 0.7 * move.l2_norm() * last_move.l2_norm();
  last_move = move;
  if (change < 0.98 * least_change) {
    least_change = change;
    n_swings = 0;
    ++n_gainful_steps;
  } else if (has_turned)
    ++n_swings;
}

bool SteadySearch::advance(Vector &y) {
  double allowed_growth = max_growth;
  for (; n_steps + n_rejected_steps < most_attempts + n_gainful_steps;
       ++n_rejected_steps, step /= shrinkage)
    try {
      Vector trial(y);
      const double contraction = attempt(trial);
      if (contraction >= 1)
        continue;
      const double room = judge(1 / step, y, trial);
      if (room < 1) {
        allowed_growth = 2;
        continue;
      }
      y.swap(trial);
      ++n_steps;
      if (step == endless)
        note_progress(trial, y);
      const bool is_steady = step == endless && change < 1;
      step = std::min(endless,
                      step / std::max({contraction * contraction, 1 / allowed_growth, 1.5 / room}));
      return is_steady;
    } catch (const StepFailure &failure) {
      last_failure = failure.what();
    }
  throw Failure("no steady state was found in " + std::to_string(n_steps + n_rejected_steps) +
                " steps of pseudo-time");
}

} // namespace ifem
