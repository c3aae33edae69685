#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>

namespace ifem {

/// Finds how much fluid each body with a volume takes in on the side of the higher pressure, and
/// so gives off on the other. A membrane's coupling has left this rank's part of its net flux in
/// `measures`.
template <int dim>
void measure_seepage(const Configuration<dim> &state, Measures<dim> &measures);

/// Says when a body's seepage is a large part of the flow.
class SeepageWatch {
public:
  /// A steady state has no `step_size`. `speed` is the scale of the velocity.
  template <int dim>
  void add(const Configuration<dim> &state, const Measures<dim> &now, double step_size,
           double speed);

  /// Returns the warnings by their topics, or none if all is well.
  std::map<std::string, std::string> warnings() const;

private:
  struct Leak {
    std::string name;
    /// The integrals over time of the seeping speed and of the flow's, and the greatest seepage.
    double distance = 0, flow_distance = 0, peak = 0;
    /// The volume that has passed, over the body's own.
    double turnover = 0;
  };

  std::vector<Leak> leaks;
};

} // namespace ifem
