#include <ifem/immersed_fem.h>
#include <ifem/monitors/built_in.h>
#include <ifem/output/report.h>
#include <ifem/output/resumption.h>
#include <ifem/output/warnings.h>
#include <ifem/system/checks.h>
#include <ifem/system/factory.h>
#include <ifem/system/field_views.h>
#include <ifem/system/load_balance.h>

namespace ifem {

namespace {

template <int dim>
class SingleColumn : public Monitor<dim> {
public:
  using Function = std::function<double(const ImmersedFEM<dim> &)>;

  SingleColumn(std::string name, Function function)
      : name(std::move(name)), function(std::move(function)) {}

  void add_columns(const Observation<dim> &now, Row &row) override {
    row.emplace_back(name, function(now.study));
  }

private:
  std::string name;
  Function function;
};

Vector owned_part(const StateLayout &layout, const LocalVector &values) {
  Vector result = layout.make_vector();
  layout.pick(values, result);
  return result;
}

} // namespace

template <int dim>
ImmersedFEM<dim>::ImmersedFEM(Case<dim> input, MPI_Comm communicator)
    : checked_input(std::move(input)), ranks(communicator), added_monitors(checked_input.monitors),
      identity(std::make_unique<Checkpoint>()) {
  const Profile::Scope scope(profile, "set-up");
  try {
    spaces = std::make_unique<Discretization<dim>>(checked_input, ranks, built_in_factory<dim>());
    identify(*spaces, *identity);
    make_system();
    if (spaces->needs_new_band(system->state.vertices) || LoadBalance::matters(*spaces))
      remesh(spaces->band_round(system->state.vertices, system->state.y_dot));
    check_case(*system);
  } catch (const FormulaError &error) {
    // Formulas on the solids, which every rank evaluates alike.
    throw InputError(error.what());
  } catch (const StepFailure &failure) {
    throw InputError(failure.what());
  }
}

template <int dim>
ImmersedFEM<dim>::~ImmersedFEM() = default;

template <int dim>
std::vector<std::string> ImmersedFEM<dim>::describe() const {
  std::vector<std::string> lines = describe_case(*system);
  for (const std::string &warning : find_warnings(*system))
    lines.push_back("Warning: " + warning);
  return lines;
}

template <int dim>
void ImmersedFEM<dim>::make_system() {
  views = std::make_unique<FieldViews<dim>>(*spaces);
  monitors = built_in_monitors(*spaces, profile);
  system = std::make_unique<CoupledSystem<dim>>(*spaces, profile);
}

template <int dim>
void ImmersedFEM<dim>::remesh(Band<dim> band) {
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
void ImmersedFEM<dim>::after_each_step(std::function<void(const ImmersedFEM &)> function) {
  step_functions.push_back(std::move(function));
}

template <int dim>
void ImmersedFEM<dim>::add_column(const std::string &name,
                                  std::function<double(const ImmersedFEM &)> function) {
  added_monitors.push_back(std::make_shared<SingleColumn<dim>>(name, std::move(function)));
}

template <int dim>
double ImmersedFEM<dim>::time() const {
  return system->state.time;
}

template <int dim>
const dealii::DoFHandler<dim> &ImmersedFEM<dim>::fluid_dof_handler() const {
  return spaces->fluid.dof_handler();
}

template <int dim>
const dealii::Mapping<dim> &ImmersedFEM<dim>::fluid_mapping() const {
  return views->fluid_mapping();
}

template <int dim>
Vector ImmersedFEM<dim>::fluid_solution() const {
  return views->fluid_vector(system->state.y);
}

template <int dim>
const dealii::DoFHandler<dim> &ImmersedFEM<dim>::solid_dof_handler(const unsigned int solid) const {
  return views->body_dof_handler(solid);
}

template <int dim>
const dealii::Mapping<dim> &ImmersedFEM<dim>::solid_mapping(const unsigned int solid) const {
  return views->body_mapping(solid);
}

template <int dim>
dealii::Vector<double> ImmersedFEM<dim>::solid_displacement(const unsigned int solid) const {
  return views->body_vector(solid, system->state.unknowns(), 0);
}

template <int dim>
dealii::Vector<double> ImmersedFEM<dim>::solid_velocity(const unsigned int solid) const {
  return views->body_vector(solid, system->state.unknowns(), 1);
}

template <int dim>
Vector ImmersedFEM<dim>::state() const {
  return owned_part(spaces->layout(), system->state.y);
}

template <int dim>
Vector ImmersedFEM<dim>::rate() const {
  return owned_part(spaces->layout(), system->state.y_dot);
}

template <int dim>
Vector ImmersedFEM<dim>::residual(const double at, const Vector &y, const Vector &y_dot) const {
  const double present_time = time();
  const Vector present = state(), present_rate = rate();
  if (ranks.max(y.locally_owned_size() != present.locally_owned_size() ||
                y_dot.locally_owned_size() != present.locally_owned_size() ||
                y.has_ghost_elements() || y_dot.has_ghost_elements()) > 0)
    throw std::invalid_argument("the residual needs vectors like those of state() and rate()");
  Vector result(present);
  try {
    system->residual(at, y, y_dot, result);
  } catch (const StepFailure &) {
    system->update(present_time, present, present_rate);
    throw;
  }
  system->update(present_time, present, present_rate);
  return result;
}

template class ImmersedFEM<2>;
template class ImmersedFEM<3>;

} // namespace ifem
