#pragma once

#include <filesystem>
#include <string>

namespace ifem {

struct RunOptions {
  std::filesystem::path output;
  bool quiet = false;
  /// This says whether to go on from the newest whole checkpoint in `output`, if there is one.
  bool resume = false;
  /// This is the command that would resume the run, for the message of a stop.
  std::string resume_command = {};
};

enum class Outcome { finished, stopped };

} // namespace ifem
