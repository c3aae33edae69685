#include <ifem/base/errors.h>
#include <ifem/solvers/dae.h>

namespace ifem {

namespace {

constexpr unsigned int most_newton_iterations = 12;

double size_in_errors(const Dae &dae, const Vector &y, const Vector &change) {
  Vector weighted(y);
  dae.error_weights(y, weighted);
  weighted.scale(change);
  return weighted.l2_norm() / std::sqrt(y.size());
}

/// When Newton's method may stop, in allowed errors.
struct NewtonLimits {
  double linear_error, last_update;
  unsigned int min_iterations;
};

/// The state y + c that solves F(time, y + c, y_dot + alpha c) = 0.
Vector corrected(const Dae &dae, const double time, const double alpha, const NewtonLimits &limits,
                 Vector y, Vector y_dot) {
  Vector residual(y), update(y);
  for (unsigned int iteration = 1; iteration <= (dae.search_line ? 4 : 1) * most_newton_iterations;
       ++iteration) {
    // The weights' scale, which the linear solver shares, grows with the state.
    dae.error_weights(y, update);
    dae.residual(time, y, y_dot, residual);
    dae.solve(alpha, residual, limits.linear_error, update);
    const double part =
        iteration > 1 && dae.search_line ? dae.search_line(alpha, residual, update) : 1;
    y.add(-part, update);
    y_dot.add(-part * alpha, update);
    if (iteration >= limits.min_iterations && size_in_errors(dae, y, update) <= limits.last_update)
      return y;
  }
  dae.error_weights(y, residual);
  update.scale(residual);
  throw NoConsistentState(
      "no state was found that fits the initial values; the largest error is in " +
      dae.locate(update));
}

} // namespace

void BdfHistory::evaluate(const double at, Vector &y) const {
  y = derivatives.back();
  for (unsigned int k = order(); k > 0; --k)
    y.sadd((at - time) / k, 1, derivatives[k - 1]);
}

void make_consistent(const Dae &dae, const double time, const double tiny_step,
                     const double accuracy, Vector &y, Vector &y_dot) {
  // The algebraic unknowns are in no norm, so a small first update does not show that they fit.
  const NewtonLimits limits{accuracy, 100 * accuracy, 2};
  Vector at_rest(y);
  at_rest = 0;
  // The first step projects, and its algebraic unknowns are impulses. The second is regular.
  const Vector first = corrected(dae, time + tiny_step, 1 / tiny_step, limits, y, at_rest);
  y = corrected(dae, time + 2 * tiny_step, 1 / tiny_step, limits, first, at_rest);

  Vector weights(y);
  dae.error_weights(y, weights);
  // Over so short a step round-off would pass for a rate, and later steps would extrapolate it.
  const double noise = 1e-4 * accuracy;
  for (std::size_t i = 0; i < y.locally_owned_size(); ++i) {
    const double difference = y.begin()[i] - first.begin()[i];
    const double change = weights.begin()[i] * std::abs(difference) > noise ? difference : 0;
    y_dot.begin()[i] = change / tiny_step;
    y.begin()[i] -= 2 * change;
  }
}

double make_consistent(const Dae &dae, BdfHistory &bdf_history) {
  double alpha = 0;
  for (unsigned int k = 1; k <= bdf_history.order(); ++k)
    alpha += 1 / (k * bdf_history.step);
  Vector &y = bdf_history.derivatives[0];
  Vector change(y);
  y = corrected(dae, bdf_history.time, alpha, {linear_accuracy, 1, 1}, y,
                bdf_history.derivatives[1]);
  change -= y;
  return size_in_errors(dae, y, change);
}

} // namespace ifem
