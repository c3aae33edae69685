#include <ifem/base/stop_request.h>
#include <ifem/base/text.h>
#include <ifem/immersed_fem.h>
#include <ifem/output/field_series.h>
#include <ifem/output/history.h>
#include <ifem/output/log.h>
#include <ifem/output/resumption.h>
#include <ifem/stepper.h>

#include <boost/algorithm/string/replace.hpp>

#include <cstring>
#include <iostream>

namespace ifem {

namespace {

std::string shell_word(const std::string &text) {
  const bool is_plain = std::all_of(text.begin(), text.end(), [](const unsigned char c) {
    return std::isalnum(c) != 0 || std::strchr("/._-", c) != nullptr;
  });
  return is_plain ? text : "'" + boost::replace_all_copy(text, "'", "'\\''") + "'";
}

} // namespace

/// The time loop, and all that lives only as long as it does.
template <int dim>
class ImmersedFEM<dim>::Run {
public:
  Run(ImmersedFEM &study, const RunOptions &options)
      : study(study), input(study.input), options(options),
        folder(options.output, study.ranks,
               [&](const std::string &name) { return may_write(name); }),
        checkpoints(folder, study.ranks), log(folder, options.quiet, study.ranks, study.profile),
        history(folder, input, study.ranks), fields(folder, input) {}

  Outcome execute() {
    std::vector<std::string> notes;
    std::optional<Checkpoint> stored = options.resume ? checkpoints.read(notes) : std::nullopt;
    if (stored) {
      const std::vector<std::string> changes = compare_cases(*stored, *study.identity);
      if (stored->time >= input.time.end || (stored->is_steady && changes.empty())) {
        if (study.ranks.is_root() && !options.quiet)
          std::cout << "The run in " << folder.path.string() << " has finished already.\n";
        return Outcome::finished;
      }
      notes.push_back("Resuming at t = " + to_text(stored->time));
      notes.insert(notes.end(), changes.begin(), changes.end());
    } else if (const std::filesystem::path earlier = folder.move_earlier_run(); !earlier.empty())
      notes.push_back("The earlier run is now in " + earlier.string());

    try {
      folder.write("parameters.prm", input.parameters);
      for (const std::vector<std::string> &lines : {study.describe(), notes})
        for (const std::string &line : lines)
          log.line(line);
      if (stored)
        resume(*std::exchange(stored, std::nullopt));
      else
        start();
      while (summary.status.empty())
        advance();
      return finish();
    } catch (const RunFailure &failure) {
      fail(failure.what());
    } catch (const InputError &error) {
      // The checks of a new mesh.
      fail(error.what());
    }
  }

private:
  bool may_write(const std::string &name) const {
    return name == "parameters.prm" || name == "log.txt" || name == "history.csv" ||
           name == "summary.json" || CheckpointFiles::may_write(name) ||
           FieldSeries<dim>::may_write(input, name);
  }

  CoupledSystem<dim> &system() { return *study.system; }

  void start() {
    stepper.emplace(system(), study.profile);
    study.spaces->set_initial_values(stepper->y);
    stepper->start(0, 0);
    write_fields_until(0);
    record({0, 0, 0, true});
  }

  void resume(const Checkpoint &stored) {
    summary.time = log.first_time = stored.time;
    step_size = stored.step_size;
    earlier_counts = stored.counts;
    history.resume(stored.time, stored.balances);
    fields.resume(stored.field_times);
    if (input.output_interval > 0)
      n_outputs = static_cast<unsigned long>(stored.time / input.output_interval + 1e-9) + 1;
    if (input.adaptive_levels > 0)
      study.remesh(Band<dim>::from_numbers(stored.band, input.adaptive_levels));
    go_on_from(stored.snapshot, stored.velocity_scale);
  }

  void follow_solids() {
    const Snapshot snapshot = take_snapshot(*study.spaces, stepper->y);
    const double velocity_scale = system().velocity_scale;
    earlier_counts = counts();
    ++earlier_counts.remeshings;
    stepper.reset();
    study.remesh(study.spaces->band_round(system().state.vertices));
    go_on_from(snapshot, velocity_scale);
  }

  void go_on_from(const Snapshot &snapshot, const double velocity_scale) {
    const Profile::Scope scope(study.profile, "remeshing");
    is_recorded = false;
    system().velocity_scale = std::max(system().velocity_scale, velocity_scale);
    stepper.emplace(system(), study.profile);
    restore_snapshot(snapshot, *study.spaces, stepper->y);
    system().state.update(summary.time, stepper->y, stepper->y_dot);
    system().state.adapt_points();
    stepper->start(summary.time, step_size);
  }

  void advance() {
    const double began = study.profile.wall_seconds();
    const Ida::Step step = stepper->step();
    if (stepper->has_jumped)
      log.line("At t = " + to_text(summary.time) + " the solution jumps; it is projected anew.");
    is_recorded = false;
    summary.time = step.time;
    write_fields_until(step.time);
    record(step);
    log.progress(counts().steps, step.time, step.size, input.time.end);
    // The last step is cut to fit.
    if (step.time < input.time.end)
      step_size = step.size;

    decide_whether_to_end(began);
    if (!summary.status.empty())
      return;
    if (const double now = study.ranks.max(study.profile.wall_seconds());
        input.checkpoint_interval > 0 && now >= last_checkpoint + input.checkpoint_interval) {
      write_checkpoint();
      last_checkpoint = now;
    }
    if (study.spaces->needs_new_band(system().state.vertices))
      follow_solids();
    for (const std::string &name : system().state.adapt_points())
      if (stretched.insert(name).second)
        log.line("At t = " + to_text(step.time) + " the solid '" + name +
                 "' has stretched; it gets more quadrature points from now on, as needed.");
  }

  void decide_whether_to_end(const double step_began) {
    const double steady = input.time.steady_tolerance / input.time.end;
    is_steady =
        steady > 0 && system().velocity_norm(stepper->y) > 0 &&
        system().velocity_norm(stepper->y_dot) <= steady * system().velocity_norm(stepper->y) &&
        system().displacement_norm(stepper->y_dot) <= steady;
    const std::string signal = study.ranks.first_text(stop_request.signal());
    // Time for two more steps is time for one, and for the checkpoint.
    const double now = study.profile.wall_seconds();
    const double next_chance = study.ranks.max(now + 2 * (now - step_began));

    const auto end = [&](const std::string &status, const std::string &reason) {
      summary.status = status;
      summary.reason = reason;
    };
    if (summary.time >= input.time.end)
      end("finished", "the end time was reached");
    else if (is_steady)
      end("finished", "the state is steady");
    else if (!signal.empty())
      end("stopped", "the job got " + signal);
    else if (input.time.wall_time_limit > 0 && next_chance >= input.time.wall_time_limit)
      end("stopped", "the wall time limit is near");
  }

  /// A checkpoint at the end says that nothing is left to do, so it comes after the summary.
  Outcome finish() {
    const bool is_finished = summary.status == "finished";
    if (is_finished)
      summary.errors = compute_errors(system().state);
    else
      write_checkpoint();
    if (is_steady)
      write_last_fields();
    write_summary();
    if (is_finished)
      write_checkpoint();
    log.line((is_finished ? "Finished at t = " : "Stopped at t = ") + to_text(summary.time) +
             " after " + std::to_string(counts().steps) + " steps and " +
             to_text(std::round(10 * study.profile.wall_seconds()) / 10) + " s: " + summary.reason +
             (is_finished ? "." : ". Go on with --resume.") + " The results are in " +
             folder.path.string());
    if (is_finished)
      log.line("For pictures: ifem-plot " + shell_word(folder.path.string()));
    return is_finished ? Outcome::finished : Outcome::stopped;
  }

  [[noreturn]] void fail(const std::string &cause) {
    summary.status = "failed";
    summary.reason = "at t = " + to_text(summary.time) + ", " + cause;
    // Each of these may fail in its turn, on a full disk for one. The first cause is what counts.
    const auto attempt = [](const auto &work) {
      try {
        work();
      } catch (const RunFailure &) {
      }
    };
    attempt([&] { write_summary(); });
    attempt([&] { log.line_in_file("The run failed " + summary.reason); });
    if (stepper && is_recorded && summary.time < input.time.end) {
      attempt([&] { write_last_fields(); });
      attempt([&] { write_checkpoint(); });
    }
    throw RunFailure("the run failed " + summary.reason);
  }

  void record(const Ida::Step &step) {
    system().state.update(step.time, stepper->y, stepper->y_dot);
    const Profile::Scope scope(study.profile, "history");
    if (std::any_of(input.probes.begin(), input.probes.end(),
                    [](const auto &probe) { return !probe.solid; }))
      system().state.add_all_overlaps();
    history.record(system(), *study.probes, step);
    is_recorded = true;
  }

  /// At each multiple of the interval, from IDA's own polynomial: output does not alter the steps.
  void write_fields_until(const double time) {
    const double interval = input.output_interval;
    for (; interval > 0 && n_outputs * interval <= time + 1e-9 * interval; ++n_outputs) {
      Vector state(stepper->y), rate(stepper->y_dot);
      if (n_outputs * interval < time)
        stepper->interpolate(n_outputs * interval, state, rate);
      write_fields(n_outputs * interval, state, rate);
    }
  }

  void write_last_fields() {
    if (input.output_interval > 0 &&
        (fields.written_times().empty() || summary.time > fields.written_times().back()))
      write_fields(summary.time, stepper->y, stepper->y_dot);
  }

  void write_fields(const double time, const Vector &state, const Vector &rate) {
    system().state.update(time, state, rate);
    const Profile::Scope scope(study.profile, "field files");
    system().state.add_all_overlaps();
    fields.write(system().state);
  }

  void write_checkpoint() {
    const Profile::Scope scope(study.profile, "checkpoints");
    Checkpoint checkpoint = *study.identity;
    checkpoint.time = summary.time;
    checkpoint.step_size = step_size;
    checkpoint.velocity_scale = system().velocity_scale;
    checkpoint.is_steady = is_steady;
    checkpoint.counts = counts();
    checkpoint.balances = history.balances();
    checkpoint.field_times = fields.written_times();
    checkpoint.band = study.spaces->band.to_numbers();
    checkpoint.snapshot = take_snapshot(*study.spaces, stepper->y);
    checkpoints.write(checkpoint);
  }

  Summary::Counts counts() const {
    Summary::Counts sum = earlier_counts;
    if (stepper)
      stepper->add_counts(sum);
    return sum;
  }

  void write_summary() {
    summary.counts = counts();
    summary.unknowns = study.spaces->layout().n_unknowns();
    folder.write("summary.json", summary.to_json(study.profile, study.ranks));
  }

  ImmersedFEM &study;
  const Case<dim> &input;
  const RunOptions &options;
  const StopRequest stop_request;

  OutputFolder folder;
  CheckpointFiles checkpoints;
  Log log;
  History<dim> history;
  FieldSeries<dim> fields;
  Summary summary;

  std::optional<Stepper<dim>> stepper;
  Summary::Counts earlier_counts;
  double step_size = 0, last_checkpoint = 0;
  /// Whether the stepper's state is that of the last row of the history.
  bool is_recorded = false;
  bool is_steady = false;
  unsigned long n_outputs = 0;
  std::set<std::string> stretched;
};

template <int dim>
Outcome ImmersedFEM<dim>::run(const RunOptions &options) {
  return Run(*this, options).execute();
}

template Outcome ImmersedFEM<2>::run(const RunOptions &);
template Outcome ImmersedFEM<3>::run(const RunOptions &);

} // namespace ifem
