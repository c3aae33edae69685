#pragma once

#include <ifem/assembly/configuration.h>
#include <ifem/output/row.h>

namespace ifem {

/// The case's probes.
template <int dim>
class Probes {
public:
  /// Throws an InputError if a probe is outside its mesh.
  explicit Probes(const Discretization<dim> &spaces);

  /// Whether add_columns needs the overlap of all solids.
  bool needs_overlaps() const { return has_fixed_probe; }

  void add_columns(const Configuration<dim> &state, Row &row) const;

private:
  /// In the solid's mesh, or in the fluid's on the rank that owns the point.
  std::vector<std::optional<Location<dim>>> locations;
  bool has_fixed_probe = false;
};

} // namespace ifem
