#include <ifem/base/text.h>
#include <ifem/contact/contact.h>
#include <ifem/domain/cut/moving_cells.h>
#include <ifem/system/checks.h>
#include <ifem/system/initial_state.h>
#include <ifem/system/prescribed_flow.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

/// Interpolating the data at the nodes leaves a small net flux, which the mean constraint spreads.
/// More than this part of the gross flux is a mistake.
constexpr double max_imbalance = 0.01;

/// What the boundaries and the sources prescribe.
struct Inflow {
  double net = 0, gross = 0;
};

template <int dim>
Inflow compute_inflow(const Discretization<dim> &spaces, const double time) {
  Inflow sum;
  if (const MovingCells<dim> *moving = spaces.fluid.moving) {
    spaces.move_to(time);
    const double growth = spaces.ranks.sum(moving->growth);
    sum = {-growth, moving->max_speed * spaces.fluid.volume / spaces.fluid.box.extent().norm()};
  }
  for (const PrescribedFlow &flow : prescribed_flows(spaces, time))
    sum = {sum.net + flow.net, sum.gross + flow.gross};
  spaces.ranks.template together<FormulaError, InputError>([&] {
    for (const Source<dim> &source : spaces.input.sources) {
      const double rate = source.rate.scalar(source.position, time);
      sum = {sum.net + rate, sum.gross + std::abs(rate)};
    }
  });
  return sum;
}

template <int dim>
void require_balance(const Discretization<dim> &spaces, const double time, const double net,
                     const double gross) {
  if (std::abs(net) > max_imbalance * gross)
    spaces.input.fluid.place.fail(
        std::string("the domain is closed and holds nothing compressible, but ") +
        (spaces.fluid.moving != nullptr ? "its motion, " : "") +
        "boundaries and sources bring a net inflow of " + to_text(net) +
        " at t = " + to_text(time) + "; balance them, or make a boundary an 'outflow'");
}

template <int dim>
void require_balance_throughout(const Discretization<dim> &spaces) {
  const std::vector<double> times = spaces.input.time.samples();
  std::vector<double> net;
  double mean_gross = 0;
  for (const double time : times) {
    const Inflow inflow = compute_inflow(spaces, time);
    net.push_back(inflow.net);
    mean_gross += inflow.gross / times.size();
  }
  for (std::size_t i = 0; i < times.size(); ++i)
    require_balance(spaces, times[i], net[i], mean_gross);
  spaces.move_to(0);
}

template <int dim>
bool inflow_may_change(const Case<dim> &input) {
  const std::vector<FluidBoundary> &boundaries = input.fluid.boundaries;
  return std::any_of(boundaries.begin(), boundaries.end(),
                     [](const auto &boundary) {
                       return boundary.value.depends_on_time() ||
                              boundary.type == FluidBoundary::Type::other_velocity;
                     }) ||
         std::any_of(input.sources.begin(), input.sources.end(),
                     [](const auto &source) { return source.rate.depends_on_time(); });
}

/// Inside a compressible solid there is no balance of mass that a source could enter, and a closed
/// membrane keeps its volume. A wall that moves may pass over a source.
template <int dim>
void require_sources_in_fluid(const Configuration<dim> &state) {
  const Discretization<dim> &spaces = state.spaces;
  if (spaces.input.sources.empty())
    return;
  for (const Source<dim> &source : spaces.input.sources)
    if (spaces.fluid.moving != nullptr && source.rate.scalar(source.position, state.time) != 0)
      spaces.find_or_fail(source.position, source.place);
  spaces.ranks.template together<InputError>([&] {
    for (const Source<dim> &source : spaces.input.sources)
      for (unsigned int s = 0; s < spaces.bodies.size() && spaces.find_owned(source.position); ++s)
        if (!spaces.bodies[s]->may_hold_source() &&
            source.rate.scalar(source.position, state.time) != 0 &&
            state.is_inside(s, source.position))
          source.place.fail(
              "the source is inside the " +
              std::string(spaces.bodies[s]->input.compressible ? "compressible " : "") + "solid '" +
              spaces.bodies[s]->input.name + "'; put it where there is fluid");
  });
}

} // namespace

template <int dim>
void check_case(CoupledSystem<dim> &system) {
  const Discretization<dim> &spaces = system.spaces;
  for (const Source<dim> &source : spaces.input.sources)
    spaces.find_or_fail(source.position, source.place);
  for (const Line<dim> &line : spaces.input.lines) {
    bool is_inside = false;
    for (unsigned int i = 0; i < line.n_points && !is_inside; ++i)
      is_inside = spaces.find_inside(line.point(i)).has_value();
    if (spaces.ranks.max(is_inside) == 0)
      line.place.fail("no point of the line is in the fluid's mesh, which spans " +
                      to_text(spaces.fluid.box.lower) + " to " + to_text(spaces.fluid.box.upper));
  }
  if (spaces.pressure_level_is_free)
    require_balance_throughout(spaces);

  Vector y = spaces.layout().make_vector();
  const Vector at_rest(y);
  Vector result(y);
  set_initial_state(spaces, system.state.profile, y);
  system.residual(0, y, at_rest, result);
  require_sources_in_fluid(system.state);
  for (const auto &body : spaces.bodies)
    body->check();
}

template <int dim>
void check_state(const CoupledSystem<dim> &system) {
  const Discretization<dim> &spaces = system.spaces;
  for (const auto &[formulation, bodies] : system.coupled_bodies)
    formulation->check_state(system.state, bodies);
  if (system.contact != nullptr)
    if (const std::string text = system.contact->find_collision(-spaces.input.method.contact_reach);
        !text.empty())
      throw RunFailure(text);
  try {
    require_sources_in_fluid(system.state);
    if (spaces.pressure_level_is_free &&
        (inflow_may_change(spaces.input) || spaces.fluid.moving != nullptr)) {
      const Inflow now = compute_inflow(spaces, system.state.time);
      require_balance(spaces, system.state.time, now.net,
                      std::max(now.gross, system.norms.flux_scale()));
    }
  } catch (const InputError &error) {
    throw RunFailure(error.what());
  }
}

template void check_case(CoupledSystem<2> &);
template void check_case(CoupledSystem<3> &);
template void check_state(const CoupledSystem<2> &);
template void check_state(const CoupledSystem<3> &);

} // namespace ifem
