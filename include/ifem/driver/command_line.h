#pragma once

#include <ifem/driver/reference.h>

#include <filesystem>
#include <string>
#include <vector>

namespace ifem {

struct CommandLine {
  enum class Action { run, check, help, version, print_parameters };

  /// Throws an InputError if the arguments make no sense.
  CommandLine(int argc, const char *const *argv);

  static std::string usage();

  /// This has the same arguments with --resume, quoted for a shell.
  std::string resume_command;

  Action action = Action::run;
  std::filesystem::path parameter_file, output;
  std::vector<std::string> overrides;
  bool quiet = false, resume = false;
  /// This is the format of --print-parameters.
  ParameterFormat format = ParameterFormat::prm;
};

} // namespace ifem
