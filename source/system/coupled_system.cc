#include <ifem/bodies/kinds.h>
#include <ifem/contact/contact.h>
#include <ifem/contact/exits.h>
#include <ifem/coupling/formulations.h>
#include <ifem/coupling/penalty_viscosity.h>
#include <ifem/coupling/wall_extension.h>
#include <ifem/domain/cut/cut_velocities.h>
#include <ifem/fluid/boundary_term.h>
#include <ifem/fluid/divergence_penalty.h>
#include <ifem/fluid/gradient_jumps.h>
#include <ifem/fluid/lumped_term.h>
#include <ifem/fluid/navier_stokes.h>
#include <ifem/fluid/stabilization.h>
#include <ifem/fluid/weak_boundaries.h>
#include <ifem/system/coupled_system.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

template <int dim, typename Predicate>
std::vector<unsigned int> bodies_for_which(const Discretization<dim> &spaces,
                                           const Predicate &holds) {
  std::vector<unsigned int> bodies;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    if (spaces.bodies[s]->is_present() && holds(spaces.bodies[s]->input))
      bodies.push_back(s);
  return bodies;
}

} // namespace

template <int dim>
CoupledSystem<dim>::CoupledSystem(const Discretization<dim> &spaces, Profile &profile)
    : spaces(spaces), state(spaces, Configuration<dim>::Overlaps::for_equations, profile),
      scales(estimate_scales(spaces)), norms(state, scales), constraints(spaces, scales),
      signal_columns(state, terms, constraints), sums(spaces.layout().make_local()) {
  const Medium<double> &fluid = state.pure_fluid;
  state.typical_stress =
      scales.traction + fluid.density * scales.acceleration * scales.length +
      scales.speed * (fluid.density * scales.speed + fluid.viscosity / scales.length);
  make_terms();
  prepare_step(state.unknowns());
}

/// The terms check a state in this order, so the root cause of a failure comes first.
template <int dim>
void CoupledSystem<dim>::make_terms() {
  const Case<dim> &input = spaces.input;
  const auto add = [&](auto term) {
    const auto *added = term.get();
    terms.push_back(std::move(term));
    return added;
  };

  add(make_navier_stokes(state));
  if (input.method.gradient_jump_penalty * stabilized_density(state) > 0)
    add(make_gradient_jumps(state));
  boundaries = add(std::make_unique<BoundaryTerm<dim>>(state));
  if (spaces.fluid.cut) {
    add(make_weak_boundaries(state));
    add(make_wall_extension(state));
  }
  if (!spaces.lumped.empty())
    add(make_lumped_term(state));
  if (!spaces.bodies.empty() && !input.time.steady)
    exits = add(std::make_unique<Exits<dim>>(state));

  for (const BodyKind<dim> &kind : body_kinds<dim>())
    if (const auto bodies =
            bodies_for_which(spaces, [&](const auto &solid) { return &kind_of(solid) == &kind; });
        !bodies.empty())
      add(kind.make_term(state, bodies));
  if (!spaces.bodies.empty())
    contact = add(std::make_unique<Contact<dim>>(state, scales.time));
  for (const Formulation<dim> *formulation : formulations<dim>())
    if (const auto bodies = bodies_for_which(
            spaces,
            [&](const auto &solid) { return &formulation_of(input, solid) == formulation; });
        !bodies.empty())
      coupled_bodies.emplace_back(formulation, bodies);
  for (const auto &[formulation, bodies] : coupled_bodies)
    formulation->add_terms(state, bodies, terms);
  for (const auto &model : spaces.models)
    model->add_terms(state, terms);
}

template <int dim>
void CoupledSystem<dim>::update(const double time, const Vector &y, const Vector &y_dot) {
  known_weak_form.reset();
  signal_columns.forget();
  state.update(time, y, y_dot, [&] {
    for (std::size_t k = 0; k < terms.size(); ++k)
      signal_columns.watch(k, [&] { terms[k]->update(); });
  });
  for (std::size_t k = 0; k < terms.size(); ++k)
    signal_columns.watch(k, [&] { terms[k]->follow_overlaps(); });
}

template <int dim>
void CoupledSystem<dim>::jump_to(const double time, const Vector &y, const Vector &y_dot) {
  for (const auto &term : terms)
    term->forget_step();
  update(time, y, y_dot);
}

template <int dim>
void CoupledSystem<dim>::residual(const double time, const Vector &y, const Vector &y_dot,
                                  Vector &result) {
  update(time, y, y_dot);
  weak_form(result);
  signal_columns.watch(terms.size(), [&] { constraints.apply(y, time, result); });
  if (!std::isfinite(result.l1_norm()))
    throw StepFailure("the equations are not finite; look for a material that is strained too far");
}

template <int dim>
void CoupledSystem<dim>::weak_form(Vector &result) {
  state.publish_signals();
  if (known_weak_form) {
    std::copy(known_weak_form->begin(), known_weak_form->end(), result.begin());
    return;
  }
  const Profile::Scope scope(state.profile, "residual");
  std::fill(sums.begin(), sums.end(), 0);
  // A term may throw or communicate, but not both.
  for (std::size_t k = 0; k < terms.size(); ++k)
    spaces.ranks.template together<FormulaError, StepFailure>(
        [&] { signal_columns.watch(k, [&] { terms[k]->add(state.unknowns(), sums); }); });
  spaces.layout().collect(sums, result);
  known_weak_form.emplace(result.begin(), result.end());
}

template <int dim>
void CoupledSystem<dim>::linearize() {
  state.publish_signals();
  for (const auto &term : terms)
    term->linearize();
}

template <int dim>
std::vector<CellJump> CoupledSystem<dim>::pressure_jumps() const {
  std::vector<CellJump> all;
  for (const auto &term : terms) {
    const std::vector<CellJump> own = term->pressure_jumps();
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

template <int dim>
std::map<std::string, std::string>
CoupledSystem<dim>::prepare_step(const double time, const Vector &y, const Vector &y_dot) {
  LocalVector values = spaces.layout().make_local(), rates = values;
  spaces.expand_state(y, values);
  spaces.layout().expand(y_dot, rates);
  const Unknowns<Simd> start{values.data(), rates.data()};
  spaces.publish_signals(time, start.y, start.y_dot);
  for (const auto &inlet : spaces.inlets)
    inlet->begin_step(time, start.y);
  if (spaces.cut_velocities)
    spaces.ranks.template together<FormulaError>([&] { spaces.cut_velocities->begin_step(time); });
  stabilize(start, std::exchange(has_stepped, true) ? viscosity_memory : 0, state);
  return prepare_step(start);
}

template <int dim>
std::map<std::string, std::string> CoupledSystem<dim>::prepare_step(const Unknowns<Simd> &start) {
  known_weak_form.reset();
  state.typical_speed = norms.velocity_scale();
  if (contact != nullptr)
    state.clearances = contact->find_clearances();
  follow_divergence_penalty(start, state);
  follow_viscosity_at_bodies(start, state);
  for (const auto &[formulation, bodies] : coupled_bodies)
    formulation->prepare_step(start, bodies, state);
  std::map<std::string, std::string> notes;
  for (const auto &term : terms)
    term->prepare_step(start, notes);
  return notes;
}

template <int dim>
void CoupledSystem<dim>::prepare_start(const Vector &y) {
  LocalVector values = spaces.layout().make_local(), rates = values;
  spaces.expand_state(y, values);
  prepare_step({values.data(), rates.data()});
}

template class CoupledSystem<2>;
template class CoupledSystem<3>;

} // namespace ifem
