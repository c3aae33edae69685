#include <ifem/base/text.h>
#include <ifem/recorder.h>

namespace ifem {

template <int dim>
ImmersedFEM<dim>::Recorder::Recorder(ImmersedFEM &study, OutputFolder &folder, Log &log)
    : study(study), log(log), history(folder, study.ranks),
      integrals(study.input().fluid.boundaries), fields(folder, study.input()) {}

template <int dim>
bool ImmersedFEM<dim>::Recorder::may_write(const Case<dim> &input, const std::string &name) {
  return name == History::file_name || FieldSeries<dim>::may_write(input, name);
}

template <int dim>
void ImmersedFEM<dim>::Recorder::resume(const Checkpoint &stored) {
  history.resume(stored.time);
  integrals.resume(stored.time, stored.balances);
  fields.resume(stored.time, stored.field_times);
}

template <int dim>
void ImmersedFEM<dim>::Recorder::add_to(Checkpoint &checkpoint) const {
  checkpoint.balances = integrals.balances();
  checkpoint.field_times = fields.written_times();
}

template <int dim>
void ImmersedFEM<dim>::Recorder::note_start() {
  integrals.advance(compute_measures(*study.system, true), {});
}

template <int dim>
Measures<dim> ImmersedFEM<dim>::Recorder::write_row(const Ida::Step &step) {
  Measures<dim> measures = compute_measures(*study.system, step.time == 0);
  integrals.advance(measures, step);
  write_columns(measures, step);
  return measures;
}

template <int dim>
Measures<dim> ImmersedFEM<dim>::Recorder::write_steady_row(const double time) {
  Measures<dim> measures = compute_measures(*study.system, true);
  integrals.settle(study.input(), measures);
  write_columns(measures, {time, 0, 0, true});
  return measures;
}

template <int dim>
void ImmersedFEM<dim>::Recorder::write_columns(const Measures<dim> &measures,
                                               const Ida::Step &step) {
  const Observation<dim> now{study,    step.time,           step.size, study.system->state,
                             measures, integrals.balances()};
  Row row = {{"time", now.time}, {"step_size", now.step_size}};
  for (const Monitors<dim> *monitors : {&study.monitors, &study.added_monitors})
    for (const auto &monitor : *monitors)
      monitor->add_columns(now, row);
  for (const std::string &name : history.write(row))
    log.warn("column " + name, "nothing gives the column '" + name +
                                   "' of the history from t = " + to_text(now.time) + " on.");
}

template <int dim>
void ImmersedFEM<dim>::Recorder::watch(const Measures<dim> &measures, const Ida::Step &step,
                                       const bool has_jumped) {
  defects.add(*study.system, measures, integrals.balances(), step.size, has_jumped);
  if (has_scales(step.time))
    for (const auto &[topic, text] : defects.warnings())
      log.warn(topic, text);
  const std::vector<SolidInput<dim>> &solids = study.input().solids;
  for (unsigned int s = 0; s < solids.size(); ++s)
    if (const double min_J = measures.bodies[s].shape.min_J;
        study.spaces->bodies[s]->is_incompressible() && min_J < min_trusted_J)
      log.warn("J of " + solids[s].name,
               "at t = " + to_text(step.time) + " a part of the incompressible solid '" +
                   solids[s].name + "' has shrunk to J = " + to_text(min_J) +
                   "; its shape needs finer meshes.");
}

template <int dim>
void ImmersedFEM<dim>::Recorder::repeat_warnings(const double time) {
  if (has_scales(time))
    for (const auto &[topic, text] : defects.warnings())
      log.warn_anew(topic, text);
}

template <int dim>
void ImmersedFEM<dim>::Recorder::write_fields_until(const double time,
                                                    const Stepper<dim> &stepper) {
  const unsigned long n_changes = study.spaces->n_changes_of_holdings();
  while (const std::optional<double> due = fields.take_due_time(time)) {
    Vector state(stepper.y), rate(stepper.y_dot);
    if (*due < time)
      stepper.interpolate(*due, state, rate);
    write_fields(*due, state, rate);
  }
  if (study.spaces->n_changes_of_holdings() != n_changes)
    study.system->update(time, stepper.y, stepper.y_dot);
}

template <int dim>
void ImmersedFEM<dim>::Recorder::write_last_fields(const double time, const Stepper<dim> &stepper) {
  if (fields.lacks(time))
    write_fields(time, stepper.y, stepper.y_dot);
}

template <int dim>
void ImmersedFEM<dim>::Recorder::write_fields(const double time, const Vector &state,
                                              const Vector &rate) {
  const Profile::Scope scope(study.profile, "field files");
  Configuration<dim> sampled(*study.spaces, Configuration<dim>::Overlaps::all, study.profile);
  sampled.update(time, state, rate);
  fields.write(sampled);
}

template class ImmersedFEM<2>::Recorder;
template class ImmersedFEM<3>::Recorder;

} // namespace ifem
