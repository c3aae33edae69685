#include <ifem/base/errors.h>
#include <ifem/solvers/dae.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

/// Replaces y, the state at `time - step`, by that at `time`.
void backward_euler(const Dae &dae, const double time, const double step, const double accuracy,
                    Vector &y) {
  Vector change(y), y_new(y), y_dot(y), residual(y), update(y), weights(y);
  change = 0;
  for (unsigned int iteration = 0; iteration < 12; ++iteration) {
    y_dot.equ(1 / step, change);
    dae.error_weights(y_new, weights);
    dae.residual(time, y_new, y_dot, residual);
    dae.solve(1 / step, residual, accuracy, update);
    change -= update;
    y_new -= update;
    update.scale(weights);
    if (iteration > 0 && update.l2_norm() <= std::min(100 * accuracy, 0.3) * std::sqrt(y.size())) {
      y = y_new;
      return;
    }
  }
  throw StepFailure("no state was found that fits the initial values");
}

} // namespace

void make_consistent(const Dae &dae, const double time, const double tiny_step,
                     const double accuracy, Vector &y, Vector &y_dot) {
  // The first step projects, and its algebraic unknowns are impulses. The second is regular.
  Vector first(y);
  backward_euler(dae, time + tiny_step, tiny_step, accuracy, first);
  y = first;
  backward_euler(dae, time + 2 * tiny_step, tiny_step, accuracy, y);

  Vector weights(y);
  dae.error_weights(y, weights);
  for (std::size_t i = 0; i < y.locally_owned_size(); ++i) {
    const double change = weights.begin()[i] > 0 ? y.begin()[i] - first.begin()[i] : 0;
    y_dot.begin()[i] = change / tiny_step;
    y.begin()[i] -= 2 * change;
  }
}

} // namespace ifem
