#include <ifem/base/deadline.h>
#include <ifem/base/text.h>
#include <ifem/driver/recorder.h>
#include <ifem/input/patterns.h>
#include <ifem/monitors/ringing_watch.h>
#include <ifem/output/report.h>
#include <ifem/output/resumption.h>
#include <ifem/output/summary.h>
#include <ifem/output/warnings.h>
#include <ifem/system/initial_state.h>
#include <ifem/system/load_balance.h>
#include <ifem/system/loads.h>

#include <iostream>

namespace ifem {

namespace {

/// After a resume, IDA needs about this many steps to regain its order and its step.
constexpr unsigned int steps_in_ramp = 10;

constexpr const char *parameters_name = "parameters.prm", *summary_name = "summary.json";

} // namespace

/// The time loop, and all that lives only as long as it does.
template <int dim>
class ImmersedFEM<dim>::Run {
public:
  Run(ImmersedFEM &study, const RunOptions &options)
      : study(study), input(study.input()), options(options),
        deadline(input.time.wall_time_limit, study.profile, study.ranks), loads(look_ahead(study)),
        folder(options.output, study.ranks,
               [&](const std::string &name) { return may_write(name); }),
        checkpoints(folder, study.ranks), log(folder, options.quiet, study.ranks, study.profile),
        recorder(study, folder, log) {}

  Outcome execute() {
    std::vector<std::string> notes, warnings = find_warnings(system());
    warnings.insert(warnings.end(), loads.warnings.begin(), loads.warnings.end());
    std::optional<Checkpoint> stored = options.resume ? checkpoints.read(warnings) : std::nullopt;
    if (stored) {
      const std::vector<std::string> changes =
          compare_cases(*stored, *study.identity, input.defaults);
      const StateLayout &layout = study.spaces->layout();
      if (study.ranks.sum(stored->snapshot.shared.size()) !=
          layout.shared_end() - layout.shared_begin())
        throw InputError("--resume: the solids and the boundaries have other unknowns than in the "
                         "checkpoint; leave out --resume to start anew");
      if (stored->time >= input.time.end || (stored->is_steady && changes.empty())) {
        if (study.ranks.is_root() && !options.quiet)
          std::cout << "The run in " << folder.path.string()
                    << (stored->is_steady ? " is steady" : " has reached End")
                    << " already, and stays at t = " << to_text(stored->time) << ".\n";
        return Outcome::finished;
      }
      if (was_searching(*stored) && !input.time.steady)
        throw InputError("--resume: the checkpoint is on the way to a steady state, and at no "
                         "time; set Time/Steady = true, or leave out --resume to start anew");
      fit_averages(*stored);
      notes.push_back("Resuming at t = " + to_text(stored->time));
      notes.insert(notes.end(), changes.begin(), changes.end());
    } else if (const std::filesystem::path earlier = folder.move_earlier_run(); !earlier.empty())
      notes.push_back("The earlier run is now in " + earlier.string());

    try {
      folder.write(parameters_name, input.parameters);
      for (const std::vector<std::string> &lines : {describe_case(system()), notes})
        for (const std::string &line : lines)
          log.line(line);
      for (const std::string &warning : warnings)
        log.warn(warning, warning);
      if (stored)
        resume(*std::exchange(stored, std::nullopt));
      else
        start();
      while (summary.status == Status::running)
        if (input.time.steady)
          approach_steady_state();
        else
          advance();
      return finish();
    } catch (const Interruption &reason) {
      end_as(Status::stopped, reason.what());
      return finish();
    } catch (const RunFailure &failure) {
      fail(failure.what());
    } catch (const InputError &error) {
      // The checks of a new mesh.
      fail(error.what());
    }
  }

private:
  using Status = Summary::Status;

  static LookAhead look_ahead(ImmersedFEM &study) {
    const Profile::Scope scope(study.profile, "set-up");
    return {trace_loads(*study.spaces), study.input().time};
  }

  static bool was_searching(const Checkpoint &stored) {
    const auto steady = stored.entries.find("Time/Steady");
    return !stored.is_steady && steady != stored.entries.end() &&
           patterns::Flag::read(steady->second, {});
  }

  /// Drops the stored ones unless they are wanted.
  void fit_averages(Checkpoint &stored) const {
    const std::optional<double> &from = input.average_from;
    if (from != stored.averages.from)
      stored.averages = {};
    if (from && *from < stored.time && stored.averages.lists.empty())
      throw InputError("--resume: Output/Average from is " + to_text(*from) +
                       ", but the checkpoint at t = " + exact_text(stored.time) +
                       " has no averages since then; set it to that time or a later one");
  }

  bool may_write(const std::string &name) const {
    return name == parameters_name || name == summary_name || name == Log::file_name ||
           CheckpointFiles::may_write(name) || Recorder::may_write(input, name);
  }

  CoupledSystem<dim> &system() { return *study.system; }

  void make_stepper() {
    stepper.emplace(
        system(), loads, [this] { deadline.interrupt_if_overdue(); }, study.profile);
  }

  void start() {
    make_stepper();
    set_initial_state(*study.spaces, study.profile, stepper->y);
    if (!input.time.steady) {
      system().prepare_start(stepper->y);
      stepper->start(0, 0);
    }
    system().update(0, stepper->y, stepper->y_dot);
    if (input.time.steady) {
      recorder.note_start();
      is_recorded = true;
    } else
      record({0, 0, 0, true});
  }

  void resume(const Checkpoint &stored) {
    summary.time = log.first_time = stored.time;
    step_size = stored.step_size;
    earlier_counts = stored.counts;
    end_of_ramp = stored.counts.steps + steps_in_ramp;
    summary.reason = "it was resumed from here by a job that has not ended cleanly";
    write_summary();
    recorder.resume(stored);
    if (input.adaptive_levels > 0)
      study.remesh(
          Band<dim>::from_numbers(stored.band, input.adaptive_levels, input.method.band_width));

    recorder.restore_averages(stored.averages);

    system().norms.raise_velocity_scale(stored.velocity_scale);
    make_stepper();
    restore_snapshot(stored.snapshot, *study.spaces, stepper->y);
    system().jump_to(summary.time, stepper->y, stepper->y_dot);
    prepare_step(stepper->y, stepper->y_dot);
    if (!input.time.steady)
      stepper->start(summary.time, step_size);
    is_recorded = true;
  }

  void advance() {
    const double began = study.profile.wall_seconds();
    Checkpoint before = checkpoint_without_state();
    const Vector y_before(stepper->y);
    const Ida::Step step = stepper->step();
    if (stepper->has_jumped)
      log.line("At t = " + to_text(summary.time) + " the solution jumps; it is projected anew.");
    if (const auto limit = stepper->guard.lifted_limit)
      log.line_once(
          "settled",
          "At t = " + to_text(step.time) +
              " the flow has settled. Longer steps may now damp an instability that has not "
              "shown yet; Time/Maximum step = " +
              to_text(*limit) + " would follow it.");
    try {
      record(step);
    } catch (const RunFailure &) {
      add_state(y_before, before);
      last_recorded = std::move(before);
      throw;
    }
    log.progress(counts().steps, step.time, step.size, input.time.end);
    // The last step is cut to fit. Those after a resume are short too, and a series of brief jobs
    // must not shorten them again and again.
    if (step.time < input.time.end)
      step_size = counts().steps <= end_of_ramp ? std::max(step_size, step.size) : step.size;

    decide_whether_to_end(began);
    if (summary.status != Status::running)
      return;
    write_checkpoint_if_due();
    const bool is_faint = ringing.is_faint(system(), energy, step.size, stepper->flow_time_scale());
    const std::optional<double> period =
        ringing.find_period(system(), energy, stepper->transit_time(RingingWatch::cells_in_period));
    if (study.spaces->needs_new_band(system().state.vertices) || balance.is_lost(system().state))
      follow_solids();
    for (const auto &[topic, note] : prepare_step(stepper->y, stepper->y_dot))
      log.line_once(topic, "At t = " + to_text(step.time) + " " + note);
    has_damped = period || (is_faint && stepper->damp_ringing());
    if (period)
      stepper->leap_over(*period);
    if (has_damped)
      log.line("At t = " + to_text(step.time) + " the steps follow a ringing with " +
               (period ? "the period " + to_text(*period)
                       : "under " + to_text(input.time.tolerance) + " of the energy") +
               "; it is damped.");
  }

  /// The time stays that of the start until the state is steady.
  void approach_steady_state() {
    const double began = study.profile.wall_seconds();
    const bool has_settled = stepper->approach_steady_state();
    log_preconditioner();
    log.line("Step " + std::to_string(counts().steps) +
             " towards the steady state has changed it by " +
             to_text(stepper->steady_search().change) + " times the tolerance.");
    if (study.spaces->needs_new_band(system().state.vertices)) {
      const Snapshot snapshot = take_snapshot(*study.spaces, stepper->y);
      remesh();
      restore_snapshot(snapshot, *study.spaces, stepper->y);
      system().jump_to(input.time.end, stepper->y, stepper->y_dot);
      is_recorded = true;
      last_recorded.reset();
    } else if (has_settled) {
      record_steady_state();
      return;
    }
    stop_if_asked(began);
    write_checkpoint_if_due();
  }

  void record_steady_state() {
    is_recorded = false;
    is_steady = true;
    summary.time = input.time.end;
    step_size = 0;
    follow_row(recorder.write_steady_row(summary.time), {summary.time, 0, 0, true});
    for (const std::string &warning : find_steady_warnings(system().state))
      log.warn(warning, warning);
    for (const unsigned int s : stepper->unstable_bodies)
      log.warn(
          "balance of " + input.solids[s].name,
          input.solids[s].place.name +
              ": the solid rests in a balance that is unstable; start it a little to one side.");
    end_as(Status::finished, "the state is steady");
  }

  void write_checkpoint_if_due() {
    if (const double now = study.ranks.max(study.profile.wall_seconds());
        input.checkpoint_interval > 0 && now >= last_checkpoint + input.checkpoint_interval) {
      write_checkpoint();
      last_checkpoint = now;
    }
  }

  void log_preconditioner() {
    if (const std::string name = stepper->preconditioner(); !name.empty() && name != preconditioner)
      log.line("At t = " + to_text(summary.time) + " the preconditioner is " +
               (preconditioner = name) + ".");
  }

  std::map<std::string, std::string> prepare_step(const Vector &y, const Vector &y_dot) {
    try {
      return system().prepare_step(summary.time, y, y_dot);
    } catch (const FormulaError &error) {
      // A solid's density, which every rank evaluates alike.
      throw RunFailure(error.what());
    }
  }

  /// Carries IDA's whole BDF history over to a new mesh, so that it keeps its order and its step.
  void follow_solids() {
    const Profile::Scope scope(study.profile, "remeshing");
    BdfHistory bdf_history = stepper->bdf_history();
    std::vector<Snapshot> snapshots;
    for (const Vector &derivative : std::exchange(bdf_history.derivatives, {}))
      snapshots.push_back(take_snapshot(*study.spaces, derivative));
    remesh();
    for (const Snapshot &snapshot : snapshots)
      restore_snapshot(snapshot, *study.spaces, bdf_history.derivatives.emplace_back(stepper->y));
    system().jump_to(summary.time, bdf_history.derivatives[0], bdf_history.derivatives[1]);
    prepare_step(bdf_history.derivatives[0], bdf_history.derivatives[1]);
    is_recorded = true;
    stepper->take_over(std::move(bdf_history));
    last_recorded.reset();
  }

  /// Leaves a stepper that has no state yet.
  void remesh() {
    last_recorded = checkpoint_without_state();
    add_state(stepper->y, *last_recorded);
    earlier_counts = counts();
    ++earlier_counts.remeshings;
    is_recorded = false;
    stepper.reset();

    study.remesh(study.spaces->band_round(system().state.vertices, system().state.y_dot));
    recorder.restore_averages(last_recorded->averages);
    make_stepper();
    balance = {};
  }

  void decide_whether_to_end(const double step_began) {
    is_steady = input.time.steady_tolerance > 0 && loads.is_constant_after(summary.time) &&
                system().norms.relative_rate(stepper->y, stepper->y_dot) * input.time.end <=
                    input.time.steady_tolerance;
    if (summary.time >= input.time.end)
      end_as(Status::finished, "the end time was reached");
    else if (is_steady)
      end_as(Status::finished, "the state is steady");
    else
      stop_if_asked(step_began);
  }

  void stop_if_asked(const double step_began) {
    if (const std::string reason = deadline.reason_to_stop(step_began); !reason.empty())
      end_as(Status::stopped, reason);
  }

  void end_as(const Status status, const std::string &reason) {
    summary.status = status;
    summary.reason = reason;
  }

  Outcome finish() {
    const bool is_finished = summary.status == Status::finished;
    recorder.repeat_warnings(is_finished ? input.time.end : summary.time);
    if (is_finished) {
      summary.errors = compute_errors(system().state);
      recorder.write_last_fields(summary.time, *stepper, is_steady);
      // A checkpoint at the end says that nothing is left to do, so it comes after the summary.
      write_summary();
      write_checkpoint();
    } else {
      if (last_recorded)
        checkpoints.write(*last_recorded);
      else if (is_recorded)
        write_checkpoint();
      write_summary();
    }
    log.line((is_finished ? "Finished at t = " : "Stopped at t = ") + to_text(summary.time) +
             " after " + std::to_string(counts().steps) + " steps and " +
             to_text(std::round(10 * study.profile.wall_seconds()) / 10) + " s: " + summary.reason +
             ". The results are in " + folder.path.string());
    if (is_finished)
      log.line("For pictures: ifem-plot " + shell_word(folder.path.string()));
    else if (!options.resume_command.empty())
      log.line("To go on: " + options.resume_command);
    return is_finished ? Outcome::finished : Outcome::stopped;
  }

  [[noreturn]] void fail(const std::string &cause) {
    end_as(Status::failed, (input.time.steady ? "with Time/Steady = true: "
                                              : "at t = " + to_text(summary.time) + ", ") +
                               cause);
    // Each of these may fail in its turn, on a full disk for one. The first cause is what counts.
    const auto attempt = [](const auto &work) {
      try {
        work();
      } catch (const RunFailure &) {
      }
    };
    attempt([&] { write_summary(); });
    attempt([&] { log.line_in_file("The run failed " + summary.reason); });
    if (last_recorded)
      attempt([&] { checkpoints.write(*last_recorded); });
    else if (is_recorded && summary.time < input.time.end) {
      // In this order, a resumed run's series leave out the time of the failure.
      attempt([&] { write_checkpoint(); });
      attempt([&] { recorder.write_last_fields(summary.time, *stepper, true); });
    }
    throw RunFailure("the run failed " + summary.reason);
  }

  /// Writes the field files that are due and the history's row, for the system's state.
  void record(const Ida::Step &step) {
    is_recorded = false;
    summary.time = step.time;
    log_preconditioner();
    recorder.write_fields_until(step.time, *stepper);
    const Profile::Scope scope(study.profile, "history");
    follow_row(recorder.write_row(step), step);
  }

  void follow_row(const Measures<dim> &measures, const Ida::Step &step) {
    is_recorded = true;
    energy = measures.energy;
    // What damping takes out is a defect, and not the work of a jump.
    recorder.watch(measures, step, step.is_first && !std::exchange(has_damped, false));
    for (const auto &function : study.step_functions)
      function(study);
  }

  void write_checkpoint() {
    const Profile::Scope scope(study.profile, "checkpoints");
    Checkpoint checkpoint = checkpoint_without_state();
    add_state(stepper->y, checkpoint);
    checkpoints.write(checkpoint);
  }

  void add_state(const Vector &y, Checkpoint &checkpoint) const {
    checkpoint.snapshot = take_snapshot(*study.spaces, y);
    checkpoint.averages = recorder.store_averages();
  }

  Checkpoint checkpoint_without_state() {
    Checkpoint checkpoint = *study.identity;
    checkpoint.time = summary.time;
    checkpoint.step_size = step_size;
    checkpoint.velocity_scale = system().norms.velocity_scale();
    checkpoint.is_steady = is_steady;
    checkpoint.counts = counts();
    recorder.add_to(checkpoint);
    checkpoint.band = study.spaces->band.to_numbers();
    return checkpoint;
  }

  Counts counts() const {
    Counts sum = earlier_counts;
    if (stepper)
      stepper->add_counts(sum);
    return sum;
  }

  void write_summary() {
    summary.counts = counts();
    summary.warnings = log.warnings();
    summary.unknowns = study.spaces->layout().n_unknowns();
    folder.write(summary_name, summary.to_json(study.profile, study.ranks));
  }

  ImmersedFEM &study;
  const Case<dim> &input;
  const RunOptions &options;
  Deadline deadline;
  const LookAhead loads;

  OutputFolder folder;
  CheckpointFiles checkpoints;
  Log log;
  Recorder recorder;
  LoadBalance balance;
  RingingWatch ringing;
  /// Of the last row.
  EnergyBalance energy;

  Summary summary;

  std::optional<Stepper<dim>> stepper;
  Counts earlier_counts;
  /// As the log named it last.
  std::string preconditioner;
  double step_size = 0, last_checkpoint = 0;
  unsigned long end_of_ramp = 0;
  /// Whether there is a stepper, and its state is that of the last row of the history.
  bool is_recorded = false;
  /// The state of that row, if the run has moved on from it and may fail before the next.
  std::optional<Checkpoint> last_recorded;
  bool is_steady = false, has_damped = false;
};

template <int dim>
Outcome ImmersedFEM<dim>::run(const RunOptions &options) {
  return Run(*this, options).execute();
}

template Outcome ImmersedFEM<2>::run(const RunOptions &);
template Outcome ImmersedFEM<3>::run(const RunOptions &);

} // namespace ifem
