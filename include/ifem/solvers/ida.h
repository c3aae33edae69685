#pragma once

#include <ifem/solvers/dae.h>

#include <memory>

namespace ifem {

/// SUNDIALS IDA, one step at a time. dealii::SUNDIALS::IDA has no hook after a step, and ignores a
/// failed one in release builds.
class Ida {
public:
  struct Settings {
    double end, first_step, least_step, greatest_step;
    unsigned int greatest_order;
  };

  struct Step {
    double time, size;
    unsigned int order;
  };

  /// Starts at time 0 from a consistent state.
  Ida(Dae dae, const Settings &settings, const Vector &y, const Vector &y_dot);
  ~Ida();
  Ida(const Ida &) = delete;
  Ida &operator=(const Ida &) = delete;

  /// Takes one accepted step and gives the new state. Throws a RunFailure if none can be found.
  Step step(Vector &y, Vector &y_dot);

  /// The state at a time within the last step.
  void interpolate(double time, Vector &y, Vector &y_dot) const;

  unsigned long n_steps() const;
  unsigned long n_rejected_steps() const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace ifem
