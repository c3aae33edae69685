#pragma once

#include <stdexcept>
#include <string>

namespace ifem {

// Trilinos reports errors by return codes. Such an error may be one rank's alone, so it aborts the
// job.

[[noreturn]] inline void fail_in_trilinos(const int code, const char *work) {
  throw std::runtime_error("Trilinos failed with the code " + std::to_string(code) + " while " +
                           work);
}

/// Also for ML. A positive code is only a remark, such as that a row had to grow.
inline void check_epetra(const int code, const char *work) {
  if (code < 0)
    fail_in_trilinos(code, work);
}

} // namespace ifem
