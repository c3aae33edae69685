#pragma once

namespace ifem {

/// The work of a run since time 0, over all its jobs.
struct Counts {
  unsigned long steps = 0, rejected_steps = 0, remeshings = 0;
  unsigned long linear_solves = 0, linear_iterations = 0, factorizations = 0;
};

} // namespace ifem
