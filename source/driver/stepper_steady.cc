#include <ifem/bodies/rigid/rigid_rest.h>
#include <ifem/driver/diagnosis.h>
#include <ifem/driver/stepper.h>
#include <ifem/linearization/solver_choice.h>
#include <ifem/system/checks.h>

#include <boost/scope_exit.hpp>

#include <numeric>

namespace ifem {

template <int dim>
bool Stepper<dim>::approach_steady_state() {
  constexpr unsigned int max_swings = 3;
  const Case<dim> &input = system.spaces.input;
  if (!search) {
    const double length = system.scales.length, viscosity = input.fluid.viscosity;
    double slowest = std::max(input.time.end, input.fluid.density * length * length / viscosity);
    for (const auto &body : system.spaces.bodies)
      if (body->modulus > 0)
        slowest = std::max(slowest, (viscosity + body->input.viscosity) / body->modulus);
    for (const Field *field : system.spaces.nodal_fields)
      if (field->diffusivity > 0)
        slowest = std::max(slowest, length * length / field->diffusivity);
    const double endless = 1e4 * slowest;
    // Without inertia, a small residual need not mean a small error.
    solver.is_relative = true;
    // Convection slows multigrid down, but not so much that factors would pay.
    solver.keeps_preconditioner =
        SolverChoice(system.spaces).weakest <= CondensedSolver::multigrid_and_subdomain;
    const double first_step =
        input.fluid.convection ? length / system.norms.velocity_scale() : endless;
    jacobian.min_alpha_of_cycles = 1 / first_step;
    last_vertices = system.state.vertices;
    system.viscosity_memory = 0.5;
    search.emplace(
        make_dae(),
        [this](const double alpha, const Vector &rhs, const double accuracy, Vector &x) {
          return relax_fluid(alpha, rhs, accuracy, x);
        },
        [this](const double alpha, const Vector &before, const Vector &after) {
          return judge_rest(alpha, before, after);
        },
        input.time.end, first_step, endless);
  }
  y_dot = 0;
  system.prepare_step(input.time.end, y, y_dot);
  // The artificial viscosity lags by a step, and so does that of the penalties. With those the last
  // change is about the error that is left.
  const std::vector<double> &added = system.state.artificial_viscosity;
  const bool lags = !system.state.is_newtonian() ||
                    system.spaces.ranks.max(std::accumulate(added.begin(), added.end(), 0.)) > 0;
  bool is_steady = false;
  try {
    is_steady =
        search->advance(y) && (!lags || search->change < 0.04 * (1 - system.viscosity_memory));
  } catch (const SteadySearch::Failure &failure) {
    const std::string &cause = search->last_failure;
    system.jump_to(input.time.end, y, y_dot);
    throw RunFailure(failure.what() + ("; " + explain_unsteadiness(system, search->last_update)) +
                     (cause.empty() ? "" : ". In the last step that failed, " + cause));
  }
  // A viscosity that lags may swing for ever, unless it moves less in each step.
  if (search->n_swings == max_swings && system.viscosity_memory < 0.9) {
    system.viscosity_memory = (1 + system.viscosity_memory) / 2;
    search->n_swings = 0;
  }
  system.update(input.time.end, y, y_dot);
  try {
    check_state(system);
  } catch (const RunFailure &failure) {
    throw RunFailure(std::string("no steady state was found; on the way, ") + failure.what());
  }
  return is_steady;
}

/// If a surface has moved further than its formulation allows, the fluid first follows it alone.
template <int dim>
bool Stepper<dim>::relax_fluid(const double alpha, const Vector &rhs, const double accuracy,
                               Vector &x) {
  const std::vector<std::vector<Tensor<1, dim>>> before =
      std::exchange(last_vertices, system.state.vertices);
  bool has_moved = false;
  for (unsigned int s = 0; s < before.size(); ++s) {
    const Body<dim> &body = *system.spaces.bodies[s];
    const double limit = body.formulation.max_shift_in_iteration() * body.fluid_cell_size;
    for (const unsigned int v : body.owned.vertices)
      has_moved = has_moved || (last_vertices[s][v] - before[s][v]).norm() > limit;
  }
  if (system.spaces.ranks.max(has_moved) == 0)
    return false;

  Vector fluid_rhs(rhs);
  jacobian.clear_solid_rows(fluid_rhs);
  jacobian.holds_solids = true;
  BOOST_SCOPE_EXIT_ALL(&) {
    jacobian.holds_solids = false;
  };
  solver.discard_preconditioner();
  make_dae().solve(alpha, fluid_rhs, accuracy, x);
  jacobian.clear_solid_rows(x);
  return true;
}

/// A long step of backward Euler is drawn to any balance, stable or not. It is too long if a push
/// would move the body the other way, at either of its ends.
template <int dim>
double Stepper<dim>::judge_rest(const double alpha, const Vector &before, const Vector &after) {
  const Discretization<dim> &spaces = system.spaces;
  const auto entry = [&](const Vector &vector, const unsigned int index) {
    const auto position = spaces.layout().owned_position(index);
    return spaces.ranks.sum(position ? vector.begin()[*position] : 0);
  };
  Vector weights(y), push(y), response(y);
  system.norms.error_weights(before, weights);
  const std::vector<RestingPlace> places = resting_places(spaces);
  const auto move = [&](const RestingPlace &rest) {
    return std::abs(entry(after, rest.balance)) / alpha;
  };
  double room = std::numeric_limits<double>::infinity();
  for (const RestingPlace &rest : places)
    room = std::min(room, rest.stride / move(rest));
  for (const unsigned int i : spaces.layout().owned_shared()) {
    const unsigned int position = *spaces.layout().owned_position(i);
    room = std::min(room, spaces.field_of(i).max_stride /
                              std::abs(after.begin()[position] - before.begin()[position]));
  }
  room = spaces.ranks.min(room);
  if (places.empty() || room < 1)
    return room;

  unstable_bodies.clear();
  for (const Vector *state : {&before, &after}) {
    system.update(spaces.input.time.end, *state, y_dot);
    for (const RestingPlace &rest : places) {
      push = 0;
      if (const auto position = spaces.layout().owned_position(rest.balance))
        push.begin()[*position] = 1;
      make_dae().solve(alpha, push, 1e-3, response);
      if (entry(response, rest.balance) >= 0)
        continue;
      // A body that is balanced to within the tolerance has no side to fall to.
      if (move(rest) * entry(weights, rest.place) > std::sqrt(y.size()))
        return 0;
      unstable_bodies.insert(rest.body);
    }
  }
  return room;
}

template bool Stepper<2>::approach_steady_state();
template bool Stepper<3>::approach_steady_state();

} // namespace ifem
