#pragma once

#include <ifem/geometry/remeshing/smooth_surface.h>
#include <ifem/geometry/surface_mesh.h>

namespace ifem {

/// Returns curved patches that cover a surface, and whose sides have about its sizes. In 3D three
/// of them make a triangle. Neighbours in the list lie near each other.
template <int dim>
std::vector<SurfacePatch<dim>> even_patches(LabelledSurface<dim> surface);

} // namespace ifem
