#pragma once

#include <ifem/core/discretization.h>
#include <ifem/input/surface_patches.h>

namespace ifem {

/// Returns the ids of the Domain's patches that a shell's `Wall` names. Throws an InputError unless
/// they are walls without slip, and the Domain is at rest.
template <int dim>
std::set<unsigned int> wall_ids(const SolidInput<dim> &solid, const Discretization<dim> &spaces);

/// Returns curved cells on those patches. An edge has the id of the patch beyond it. All ranks call
/// it together.
template <int dim>
SurfaceInput<dim> wall_patches(const SolidInput<dim> &solid, const Discretization<dim> &spaces);

/// Returns the warnings about a Wall whose mesh has these nodes, in fluid cells of this size.
template <int dim>
std::vector<std::string>
find_wall_warnings(const SolidInput<dim> &solid, const Discretization<dim> &spaces,
                   const std::vector<Tensor<1, dim>> &nodes, double cell_size);

} // namespace ifem
