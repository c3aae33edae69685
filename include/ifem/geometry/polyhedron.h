#pragma once

#include <ifem/geometry/box_tree.h>
#include <ifem/geometry/surface.h>

namespace ifem {

/// Segments or triangles that bound a body.
template <int dim>
struct Polyhedron {
  /// Of the body, if the facets are closed and face outwards.
  double volume() const;
  std::vector<Box<dim>> facet_boxes() const;
  Box<dim> box() const;

  /// Halves edges until none is longer than this.
  void refine(double longest);

  std::vector<Tensor<1, dim>> vertices;
  std::vector<Facet<dim>> facets;
};

/// Tells the points inside a closed surface from those outside, by the facets that a ray crosses.
/// A point on the surface may get either answer.
template <int dim>
class Interior {
public:
  explicit Interior(Polyhedron<dim> surface);

  bool contains(Tensor<1, dim> point) const;

  const Polyhedron<dim> surface;
  const Box<dim> box;

private:
  BoxTree<dim> tree;
};

/// Where a segment meets a facet's plane: the weights of the facet's corners, and the part of the
/// way along the segment. They are not finite if the two are parallel.
template <int dim>
std::pair<Tensor<1, dim>, double>
crossing(const std::array<Tensor<1, dim>, std::size_t{dim}> &corners, const Tensor<1, dim> &from,
         const Tensor<1, dim> &to);

} // namespace ifem
