#pragma once

#include <ifem/base/errors.h>

#include <string>

namespace ifem {

/// Where a value came from, kept so that a check made much later can still name the entry.
struct Place {
  /// As in "disk.prm:12: Fluid/Mesh/Refinements".
  std::string name;

  [[noreturn]] void fail(const std::string &cause) const { throw InputError(name + ": " + cause); }
};

} // namespace ifem
