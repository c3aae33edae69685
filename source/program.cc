#include <ifem/base/text.h>
#include <ifem/base/version.h>
#include <ifem/driver/command_line.h>
#include <ifem/driver/reference.h>
#include <ifem/immersed_fem.h>
#include <ifem/input/limits.h>
#include <ifem/input/section.h>
#include <ifem/output/patch_file.h>
#include <ifem/program.h>

#include <deal.II/base/mpi.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <iostream>

namespace ifem {

namespace {

enum ExitStatus { finished = 0, failed = 1, bad_input = 2, stopped = 3 };

/// This comes before all other checks, as the user needs the patches to write the boundaries.
template <int dim>
void show_patches(const DomainInput<dim> &domain, const CommandLine &command, const Ranks &ranks) {
  std::optional<NamedSurface<dim>> surface;
  ranks.together<InputError>([&] { surface.emplace(domain); });
  std::string text;
  try {
    text = "The patches of the surface are in " +
           write_patches(*surface, command.output, ranks).string() + "; for a picture: ifem-plot " +
           shell_word(command.output.string());
  } catch (const std::runtime_error &error) {
    text = std::string("The patches of the surface were not written: ") + error.what();
  }
  if (ranks.is_root() && !command.quiet)
    std::cout << text << std::endl;
}

template <int dim>
ExitStatus run(const Section &top, const CommandLine &command, const Ranks &ranks) {
  Case<dim> input;
  ranks.together<InputError>([&] { input = read_case<dim>(top); });
  if (command.action == CommandLine::Action::check && input.fluid.domain)
    show_patches(*input.fluid.domain, command, ranks);
  ImmersedFEM<dim> study(std::move(input), ranks.communicator());
  if (command.action == CommandLine::Action::run)
    return study.run({command.output, command.quiet, command.resume, command.resume_command}) ==
                   Outcome::finished
               ? finished
               : stopped;
  const std::vector<std::string> lines = study.describe();
  if (ranks.is_root() && !command.quiet) {
    for (const std::string &line : lines)
      std::cout << line << '\n';
    std::cout << command.parameter_file.string() << " is fit to run.\n";
  }
  return finished;
}

std::string information(const CommandLine &command) {
  if (command.action == CommandLine::Action::help)
    return CommandLine::usage();
  if (command.action == CommandLine::Action::print_parameters)
    return parameter_reference(command.format);
  std::string text = "ifem " + versions().at("ifem") + '\n';
  for (const auto &[name, version] : versions())
    if (name != "ifem")
      text.append("  ").append(name).append(" ").append(version).append("\n");
  return text;
}

/// If srun and MPI share no interface, each task believes that it is alone.
void warn_of_lone_tasks(const Ranks &ranks) {
  const char *tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  if (const long n = tasks != nullptr ? std::strtol(tasks, nullptr, 10) : 1;
      n > 1 && ranks.size() == 1)
    std::cerr << "Warning: srun has started " + std::to_string(n) +
                     " tasks, but MPI sees this one alone. Unless each task is meant to run a case "
                     "of its own, use srun --mpi=pmix, or mpirun.\n";
}

ExitStatus execute(const CommandLine &command, const Ranks &ranks) {
  if (command.action != CommandLine::Action::run && command.action != CommandLine::Action::check) {
    if (!(std::cout << (ranks.is_root() ? information(command) : "") << std::flush) &&
        errno != EPIPE)
      throw RunFailure(std::string("the output cannot be written: ") + std::strerror(errno));
    return finished;
  }
  warn_of_lone_tasks(ranks);
  if (command.action == CommandLine::Action::check)
    disregard_cgroups();
  // A file may be missing on one machine alone.
  std::optional<Section> top;
  ranks.together<InputError>([&] {
    std::vector<Statement> statements = read_statements(command.parameter_file);
    for (const std::string &text : command.overrides)
      add_override(statements, text);
    top.emplace(std::move(statements));
  });
  return top->dimension() == 2 ? run<2>(*top, command, ranks) : run<3>(*top, command, ranks);
}

ExitStatus report(const std::exception &error, const ExitStatus status, const bool speak) {
  // In one piece, or mpirun's own words may land inside it.
  if (speak)
    std::cerr << std::string("ifem: ") + error.what() + '\n';
  return status;
}

/// For an exception that may be one rank's alone. The others would wait for that rank for ever.
ExitStatus abort_job(const std::exception &error, const Ranks &ranks) {
  const bool is_memory = dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
  report(std::runtime_error(
             is_memory ? "there is not enough memory; use more machines, a coarser mesh, or "
                         "Solver/Linear solver = iterative"
                       : squeeze(error.what()) +
                             "\n  This error of a library or a plug-in was not foreseen, and is "
                             "worth reporting with the parameter file. The history and the "
                             "checkpoints so far are whole."),
         failed, true);
  if (ranks.size() > 1)
    MPI_Abort(ranks.communicator(), failed);
  return failed;
}

} // namespace

int run_program(int argc, char **argv) {
  // PETSc, which deal.II starts too, would take ifem's options for its own, and complain of them.
  int n_names = 1;
  std::array<char *, 2> name{argv[0], nullptr};
  char **names = name.data();
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_names, names, 1);
  const Ranks ranks(MPI_COMM_WORLD);
  // A file at its size limit is then an error to report, and a run outlives a closed screen.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  try {
    return execute(CommandLine(argc, argv), ranks);
  } catch (const InputError &error) {
    return report(error, bad_input, ranks.is_root());
  } catch (const RunFailure &error) {
    return report(error, failed, ranks.is_root());
  } catch (const std::exception &error) {
    return abort_job(error, ranks);
  } catch (const int code) {
    // As Epetra does.
    return abort_job(std::runtime_error("a library failed with the code " + std::to_string(code)),
                     ranks);
  } catch (...) {
    return abort_job(std::runtime_error("an exception of an unknown type was thrown"), ranks);
  }
}

} // namespace ifem
