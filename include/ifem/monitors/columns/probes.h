#pragma once

#include <ifem/core/configuration.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// The fields at the case's probes.
template <int dim>
class ProbeColumns : public Monitor<dim> {
public:
  /// Throws an InputError if a probe is outside its mesh.
  ProbeColumns(const Discretization<dim> &spaces, Profile &profile);

  void add_columns(const Observation<dim> &now, Row &row) override;

private:
  /// For each probe, one of the two. A location is known on the rank that owns it.
  std::vector<typename Body<dim>::Follower> followers;
  std::vector<std::optional<Location<dim>>> locations;
  /// The state with all overlaps, if some probe is fixed in space.
  std::optional<Configuration<dim>> sampled;
};

} // namespace ifem
