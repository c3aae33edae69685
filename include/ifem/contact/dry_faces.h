#pragma once

#include <ifem/core/discretization.h>

namespace ifem {

/// Sets Surface::is_dry for each body with a volume. A face lies on a wall if it is flush with it,
/// or if it touches the wall from edge to edge, as two meshes of one curved surface do. A round
/// surface that is tangent to a wall does neither, and so has fluid all round it.
template <int dim>
void mark_dry_faces(Discretization<dim> &spaces);

} // namespace ifem
