#include <ifem/driver/setup.h>
#include <ifem/fluid/eddies.h>
#include <ifem/monitors/built_in.h>
#include <ifem/output/resumption.h>
#include <ifem/system/checks.h>
#include <ifem/system/factory.h>
#include <ifem/system/initial_state.h>
#include <ifem/system/load_balance.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
Setup<dim>::Setup(Case<dim> checked_input, const Ranks &ranks, Profile &profile)
    : input(std::move(checked_input)), ranks(ranks), profile(profile) {
  const Profile::Scope scope(profile, "set-up");
  try {
    spaces = std::make_unique<Discretization<dim>>(input, ranks, built_in_factory<dim>());
    identify(*spaces, identity);
    make_system();
    if (spaces->needs_new_band(system->state.vertices) || LoadBalance::matters(*spaces))
      remesh(new_band());
    adapt_to_initial_flow();
    check_case(*system);
  } catch (const FormulaError &error) {
    // Formulas on the solids, which every rank evaluates alike.
    throw InputError(error.what());
  } catch (const StepFailure &failure) {
    throw InputError(failure.what());
  }
}

template <int dim>
void Setup<dim>::make_system() {
  views = std::make_unique<FieldViews<dim>>(*spaces);
  monitors = built_in_monitors(*spaces, profile);
  system = std::make_unique<CoupledSystem<dim>>(*spaces, profile);
}

template <int dim>
void Setup<dim>::adapt_to_initial_flow() {
  if (!input.follows_flow || !input.fluid.initial_velocity.is_given())
    return;
  for (unsigned int level = 0; level < input.adaptive_levels; ++level) {
    Vector y = spaces->layout().make_vector();
    set_initial_state(*spaces, profile, y);
    system->norms.raise_velocity_scale(system->norms.velocity_norm(y));
    system->update(0, y, spaces->layout().make_vector());
    remesh(new_band());
  }
}

template <int dim>
Band<dim> Setup<dim>::new_band() const {
  Band<dim> band = spaces->band_round(system->state.vertices, system->state.y_dot);
  band.eddies = find_eddies(system->state, system->norms.velocity_scale());
  return band;
}

template <int dim>
void Setup<dim>::remesh(Band<dim> band) {
  auto next = std::make_unique<Discretization<dim>>(std::move(*spaces), std::move(band));
  const double velocity_scale = system->norms.velocity_scale();
  system.reset();
  monitors.clear();
  views.reset();
  spaces = std::move(next);
  try {
    make_system();
  } catch (const FormulaError &error) {
    // A solid's density at its new points, which every rank evaluates alike.
    throw InputError(error.what());
  }
  system->norms.raise_velocity_scale(velocity_scale);
}

template <int dim>
std::vector<int> Setup<dim>::presence() const {
  std::vector<int> list;
  for (unsigned int s = 0; s < spaces->bodies.size(); ++s)
    if (!spaces->bodies[s]->is_present()) {
      list.resize(spaces->bodies.size());
      list[s] = static_cast<int>(spaces->bodies[s]->presence);
    }
  return list;
}

template <int dim>
void Setup<dim>::set_presence(const std::vector<int> &list) {
  for (unsigned int s = 0; s < spaces->bodies.size(); ++s)
    spaces->bodies[s]->presence =
        list.empty() ? Presence::present : static_cast<Presence>(list.at(s));
}

template <int dim>
Vector Setup<dim>::owned_part(const LocalVector &values) const {
  Vector result = spaces->layout().make_vector();
  spaces->layout().pick(values, result);
  return result;
}

template class Setup<2>;
template class Setup<3>;

} // namespace ifem
