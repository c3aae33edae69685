#pragma once

#include <ifem/base/parallel.h>
#include <ifem/base/profile.h>

#include <map>
#include <string>

namespace ifem {

/// summary.json.
struct Summary {
  /// Since time 0, over all the jobs of a resumed run.
  struct Counts {
    unsigned long steps = 0, rejected_steps = 0, remeshings = 0;
    unsigned long linear_solves = 0, linear_iterations = 0, factorizations = 0;
  };

  /// The totals are those of the slowest and the largest rank, the phases those of this one.
  std::string to_json(const Profile &profile, const Ranks &ranks) const;

  std::string status, reason;
  double time = 0;
  unsigned long unknowns = 0;
  Counts counts;
  std::map<std::string, double> errors;
};

} // namespace ifem
