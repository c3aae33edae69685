#pragma once

#include <ifem/driver/stepper.h>
#include <ifem/immersed_fem.h>
#include <ifem/monitors/balance_integrals.h>
#include <ifem/monitors/defect_watch.h>
#include <ifem/monitors/measures.h>
#include <ifem/monitors/seepage.h>
#include <ifem/monitors/viscosity_watch.h>
#include <ifem/output/checkpoint.h>
#include <ifem/output/field_series.h>
#include <ifem/output/history.h>
#include <ifem/output/line_tables.h>
#include <ifem/output/log.h>

namespace ifem {

/// What a run writes of its states: the history, the field files, the lines, and warnings of their
/// defects.
template <int dim>
class ImmersedFEM<dim>::Recorder {
public:
  Recorder(ImmersedFEM &study, OutputFolder &folder, Log &log);

  static bool may_write(const Case<dim> &input, const std::string &name);

  void resume(const Checkpoint &stored);
  /// All but the averages, which are large.
  void add_to(Checkpoint &checkpoint) const;
  StoredAverages store_averages() const { return averages.store(*study.spaces); }
  /// On a new mesh.
  void restore_averages(const StoredAverages &stored) { averages.restore(stored, *study.spaces); }

  // These are for the system's present state.

  /// Before a search for a steady state, which has no row.
  void note_start();
  /// Writes the row, and gives its measures.
  Measures<dim> write_row(const Ida::Step &step);
  Measures<dim> write_steady_row(double time);
  /// Warns of what a row's measures give cause for.
  void watch(const Measures<dim> &measures, const Ida::Step &step, bool has_jumped);

  /// The first warning came when a defect passed its limit, and it may have grown since.
  void repeat_warnings(double time);

  /// From IDA's own polynomial: output does not alter the steps.
  void write_fields_until(double time, const Stepper<dim> &stepper);
  /// At the end of a run. The field files are written if that is not at a time of its own, or if
  /// they have averages.
  void write_last_fields(double time, const Stepper<dim> &stepper, bool is_unplanned);

private:
  void write_columns(const Measures<dim> &measures, const Ida::Step &step);
  using Use = std::function<void(const Configuration<dim> &, const Measures<dim> &)>;

  std::map<std::string, std::string> warnings() const;
  /// Calls `use` with the state at a time within the last step, which ended at `end`, and leaves
  /// the system at that end.
  void visit_state(double time, double end, const Stepper<dim> &stepper, const Use &use);
  ShownState<dim> show(const Configuration<dim> &state, const Measures<dim> &measures) const;
  /// A flow that starts from rest has at first no scale to judge its defects by.
  bool has_scales(const double time) const { return time >= 0.1 * study.input().time.end; }

  ImmersedFEM &study;
  Log &log;
  History history;
  BalanceIntegrals integrals;
  DefectWatch defects;
  ViscosityWatch viscosities;
  SeepageWatch seepage;
  TimeAverages<dim> averages;
  FieldSeries<dim> fields;
  LineTables<dim> lines;
};

} // namespace ifem
