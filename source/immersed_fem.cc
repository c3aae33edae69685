#include <ifem/assembly/jacobian.h>
#include <ifem/base/text.h>
#include <ifem/immersed_fem.h>
#include <ifem/output/field_series.h>
#include <ifem/output/history.h>
#include <ifem/output/log.h>
#include <ifem/output/report.h>
#include <ifem/output/summary.h>
#include <ifem/solvers/condensed_solver.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

/// The time loop, and all that lives only as long as it does.
template <int dim>
class ImmersedFEM<dim>::Run {
public:
  Run(ImmersedFEM &study, const std::filesystem::path &output, const bool quiet)
      : study(study), input(study.input), system(*study.system),
        y(study.spaces->layout().make_vector()), y_dot(y), jacobian(system, study.profile),
        solver(jacobian, y, study.ranks, study.profile),
        folder(output, study.ranks, [&](const std::string &name) { return may_write(name); }),
        log(folder, quiet, study.ranks, study.profile),
        history(folder, *study.probes, *study.spaces), fields(folder, input) {}

  void execute() {
    folder.write("parameters.prm", input.parameters);
    for (const std::string &line : study.describe())
      log.line(line);
    if (!folder.earlier_run.empty())
      log.line("The earlier run is now in " + folder.earlier_run.string());

    try {
      start();
      while (summary.reason.empty())
        advance();
      summary.errors = compute_errors(system.state);
    } catch (const RunFailure &failure) {
      fail(failure.what());
    }
    write_summary("finished");
    log.line("Finished at t = " + to_text(summary.time) + " after " +
             std::to_string(summary.steps) + " steps and " +
             to_text(std::round(10 * study.profile.wall_seconds()) / 10) + " s: " + summary.reason +
             ". The results are in " + folder.path.string());
  }

private:
  bool may_write(const std::string &name) const {
    return name == "parameters.prm" || name == "log.txt" || name == "history.csv" ||
           name == "summary.json" || FieldSeries<dim>::may_write(input, name);
  }

  Dae make_dae() {
    return {[this](const double time, const Vector &state, const Vector &rate, Vector &result) {
              system.residual(time, state, rate, result);
            },
            [this](const double alpha, const Vector &rhs, const double accuracy, Vector &x) {
              jacobian.set_alpha(alpha);
              solver.solve(system.state.time, alpha, rhs, accuracy, x);
            },
            [this](const Vector &state, Vector &weights) { system.error_weights(state, weights); }};
  }

  void start() {
    ida.emplace(make_dae(),
                Ida::Settings{input.time.end, 1e-7 * system.scales.time, input.time.maximum_step,
                              input.time.maximum_order},
                y);
    study.spaces->set_initial_values(y);
    start_ida();
    write_fields_until(0);
    record({0, 0, 0, true});
  }

  void start_ida() {
    const double fastest = system.scales.time;
    make_consistent(make_dae(), summary.time, 1e-4 * fastest, y, y_dot);
    system.velocity_scale = std::max(system.velocity_scale, fastest * system.velocity_norm(y_dot));
    ida->start(summary.time, y, y_dot, 1e-2 * fastest);
    time_of_start = summary.time;
  }

  /// A jump in a prescribed velocity makes the state jump too, which no step can follow. A new
  /// consistent start gets across.
  Ida::Step take_step() {
    try {
      return ida->step(y, y_dot);
    } catch (const Ida::Collapse &) {
      if (summary.time < time_of_start + 1e-2 * system.scales.time)
        throw;
    }
    log.line("At t = " + to_text(summary.time) + " the solution jumps; it is projected anew.");
    start_ida();
    return ida->step(y, y_dot);
  }

  void advance() {
    const Ida::Step step = take_step();
    summary.time = step.time;
    write_fields_until(step.time);
    record(step);
    log.progress(ida->n_steps(), step.time, step.size, input.time.end);

    const double steady = input.time.steady_tolerance / input.time.end;
    if (step.time >= input.time.end)
      summary.reason = "the end time was reached";
    else if (steady > 0 && system.velocity_norm(y) > 0 &&
             system.velocity_norm(y_dot) <= steady * system.velocity_norm(y) &&
             system.displacement_norm(y_dot) <= steady) {
      summary.reason = "the state is steady";
      write_last_fields();
    }
    for (const std::string &name : system.state.adapt_points())
      if (stretched.insert(name).second)
        log.line("At t = " + to_text(step.time) + " the solid '" + name +
                 "' has stretched; it gets more quadrature points from now on, as needed.");
  }

  void record(const Ida::Step &step) {
    system.state.update(step.time, y, y_dot);
    const Profile::Scope scope(study.profile, "history");
    history.record(system, step);
  }

  /// At each multiple of the interval, from IDA's own polynomial: output does not alter the steps.
  void write_fields_until(const double time) {
    const double interval = input.output_interval;
    for (; interval > 0 && n_outputs * interval <= time + 1e-9 * interval; ++n_outputs) {
      Vector state(y), rate(y_dot);
      if (n_outputs * interval < time)
        ida->interpolate(n_outputs * interval, state, rate);
      write_fields(n_outputs * interval, state, rate);
    }
  }

  void write_last_fields() {
    if (input.output_interval > 0 && summary.time > (n_outputs - 1) * input.output_interval)
      write_fields(summary.time, y, y_dot);
  }

  void write_fields(const double time, const Vector &state, const Vector &rate) {
    system.state.update(time, state, rate);
    const Profile::Scope scope(study.profile, "field files");
    fields.write(system.state);
  }

  [[noreturn]] void fail(const std::string &cause) {
    summary.reason = "at t = " + to_text(summary.time) + ", " + cause;
    // Each of these may fail in its turn, on a full disk for one. The first cause is what counts.
    const auto attempt = [](const auto &work) {
      try {
        work();
      } catch (const RunFailure &) {
      }
    };
    attempt([&] { write_summary("failed"); });
    attempt([&] { log.line_in_file("The run failed " + summary.reason); });
    attempt([&] { write_last_fields(); });
    throw RunFailure("the run failed " + summary.reason);
  }

  void write_summary(const std::string &status) {
    summary.status = status;
    summary.steps = ida ? ida->n_steps() : 0;
    summary.rejected_steps = ida ? ida->n_rejected_steps() : 0;
    summary.unknowns = y.size();
    summary.linear_solves = solver.n_solves;
    summary.linear_iterations = solver.n_iterations;
    summary.factorizations = solver.n_factorizations;
    folder.write("summary.json", summary.to_json(study.profile, study.ranks));
  }

  ImmersedFEM &study;
  const Case<dim> &input;
  CoupledSystem<dim> &system;
  /// The last accepted state.
  Vector y, y_dot;
  Jacobian<dim> jacobian;
  CondensedSolver solver;
  std::optional<Ida> ida;

  OutputFolder folder;
  Log log;
  History<dim> history;
  FieldSeries<dim> fields;
  Summary summary;
  double time_of_start = 0;
  unsigned int n_outputs = 0;
  std::set<std::string> stretched;
};

template <int dim>
ImmersedFEM<dim>::ImmersedFEM(Case<dim> checked_input, MPI_Comm communicator)
    : input(std::move(checked_input)), ranks(communicator) {
  const Profile::Scope scope(profile, "set-up");
  try {
    spaces = std::make_unique<Discretization<dim>>(input, ranks);
    probes = std::make_unique<Probes<dim>>(*spaces);
    system = std::make_unique<CoupledSystem<dim>>(*spaces, profile);
    system->check_initial_state();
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
  return describe_case(system->state);
}

template <int dim>
void ImmersedFEM<dim>::run(const std::filesystem::path &output, const bool quiet) {
  Run(*this, output, quiet).execute();
}

template class ImmersedFEM<2>;
template class ImmersedFEM<3>;

} // namespace ifem
