#pragma once

#include <stdexcept>

namespace ifem {

// Every rank throws these together, so a handler may communicate. Any other exception may
// be one rank's alone, and aborts the job.

/// The input is wrong and nothing has been computed. Exit status 2.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// The run cannot go on. Exit status 1.
class RunFailure : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A trial state cannot be evaluated or solved for. A smaller time step may avoid it.
class StepFailure : public RunFailure {
public:
  using RunFailure::RunFailure;
};

/// The job must stop before its step is done, for the reason given. Exit status 3.
class Interruption : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace ifem
