#include <ifem/assembly/solver_choice.h>
#include <ifem/base/text.h>
#include <ifem/stepper.h>

namespace ifem {

template <int dim>
Stepper<dim>::Stepper(CoupledSystem<dim> &system, Profile &profile)
    : y(system.spaces.layout().make_vector()), y_dot(y), system(system), jacobian(system, profile),
      solver(jacobian, SolverChoice(system.spaces).weakest, SolverChoice(system.spaces).strongest,
             y, system.spaces.ranks, profile),
      ida(make_dae(),
          {system.spaces.input.time.end, 1e-7 * system.scales.time,
           system.spaces.input.time.maximum_step, system.spaces.input.time.maximum_order},
          y) {}

template <int dim>
Dae Stepper<dim>::make_dae() {
  return {[this](const double t, const Vector &state, const Vector &rate, Vector &result) {
            system.residual(t, state, rate, result);
          },
          [this](const double alpha, const Vector &rhs, const double accuracy, Vector &x) {
            jacobian.set_alpha(alpha);
            solver.solve(system.state.time, alpha, rhs, accuracy, x);
          },
          [this](const Vector &state, Vector &weights) { system.error_weights(state, weights); }};
}

template <int dim>
void Stepper<dim>::start(const double start_time, const double step_size) {
  time = time_of_start = start_time;
  const double fastest = system.scales.time;
  if (step_size > 0) {
    // The first step has order 1.
    const double first_step = step_size / 3;
    make_consistent(make_dae(), time, first_step / 8, 3e-3, y, y_dot);
    ida.start(time, y, y_dot, first_step);
    return;
  }
  make_consistent(make_dae(), time, 1e-4 * fastest, 1e-5, y, y_dot);
  if (time == 0)
    system.velocity_scale = std::max(system.velocity_scale, fastest * system.velocity_norm(y_dot));
  ida.start(time, y, y_dot, 1e-2 * fastest);
}

/// A jump in a prescribed velocity makes the state jump too, which no step can follow. A new
/// consistent start gets across.
template <int dim>
Ida::Step Stepper<dim>::step() {
  has_jumped = false;
  Ida::Step result{};
  try {
    result = ida.step(y, y_dot);
  } catch (const Ida::Collapse &collapse) {
    if (time < time_of_start + 1e-2 * system.scales.time)
      throw RunFailure(std::string(collapse.what()) + "; the flow is fastest at " +
                       to_text(system.fastest_place(y)));
    start(time, 0);
    result = step();
    has_jumped = true;
  }
  time = result.time;
  return result;
}

template <int dim>
void Stepper<dim>::interpolate(const double t, Vector &state, Vector &rate) const {
  ida.interpolate(t, state, rate);
}

template <int dim>
void Stepper<dim>::add_counts(Summary::Counts &counts) const {
  counts.steps += ida.n_steps();
  counts.rejected_steps += ida.n_rejected_steps();
  counts.linear_solves += solver.n_solves;
  counts.linear_iterations += solver.n_iterations;
  counts.factorizations += solver.n_factorizations;
}

template class Stepper<2>;
template class Stepper<3>;

} // namespace ifem
