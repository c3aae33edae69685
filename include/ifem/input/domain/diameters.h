#pragma once

#include <ifem/geometry/polyhedron.h>

namespace ifem {

/// A Diameter is a line that crosses the fluid from one wall to another that faces it.
template <int dim>
struct Diameter {
  Tensor<1, dim> center;
  double length;
  /// This is the part of the walls' area that it stands for.
  double area;
};

/// Returns the diameters along the normals at some thousand points of the facets that are walls.
template <int dim>
std::vector<Diameter<dim>> find_diameters(const Interior<dim> &interior,
                                          const std::vector<bool> &is_wall);

} // namespace ifem
