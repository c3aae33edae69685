#pragma once

#include <ifem/bodies/thin/thin_body.h>

namespace ifem {

/// SymmetryPlanes are the planes of a shell's `slip` edges.
///
/// A straight edge and the shell's normals along it span a plane, but on a mesh of flat facets
/// those normals lean by half the angle between two facets. So within that angle it takes a slip
/// boundary of the fluid that holds the edge, or else a plane of constant x, y or z.
template <int dim>
struct SymmetryPlanes {
  /// `directors` are the mean normals at the nodes, from which those of the cells differ by up to
  /// `roughness`. All ranks make it together. Throws an InputError unless the edges of each id lie
  /// in one plane, which the shell meets at a right angle and in which it starts.
  SymmetryPlanes(const ThinBody<dim> &body, const std::vector<Tensor<1, dim>> &directors,
                 double roughness, const Discretization<dim> &spaces);

  /// This has, for each node on such an edge, the normals of its planes.
  std::map<unsigned int, std::vector<Tensor<1, dim>>> normals;
  std::vector<std::string> warnings;
};

} // namespace ifem
