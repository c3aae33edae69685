#pragma once

#include <ifem/bodies/shell/shell_body.h>

namespace ifem {

/// Returns the names and the ranks of what the field files show of a shell, beside its motion.
std::vector<std::pair<std::string, int>> shell_field_names();

/// Returns the components of those fields at each node of each locally owned cell. They are
/// extrapolated from Gauss's points, at which the materials are evaluated.
template <int dim>
std::vector<std::array<std::vector<double>, SurfaceMesh<dim>::nodes_per_cell>>
shell_fields(const ShellBody<dim> &body, const Unknowns<Simd> &state, double time);

} // namespace ifem
