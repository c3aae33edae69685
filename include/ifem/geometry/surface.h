#pragma once

#include <ifem/base/linear_constraint.h>
#include <ifem/geometry/periods.h>

#include <deal.II/base/tensor.h>

#include <algorithm>
#include <array>

namespace ifem {

/// A segment or triangle by its vertices, anticlockwise as seen from outside.
template <int dim>
using Facet = std::array<unsigned int, dim>;

template <int dim>
std::array<dealii::Tensor<1, dim>, dim>
corners_of(const Facet<dim> &facet, const std::vector<dealii::Tensor<1, dim>> &vertices) {
  std::array<dealii::Tensor<1, dim>, dim> corners;
  for (int i = 0; i < dim; ++i)
    corners[i] = vertices[facet[i]];
  return corners;
}

/// A point of a lattice on the unit cell, in steps from the origin.
template <int dim>
using LatticePoint = std::array<unsigned int, dim>;

/// The facets of one face of the unit cell, with `n` steps along each edge.
template <int dim>
std::vector<std::array<LatticePoint<dim>, dim>> face_facets(unsigned int face, unsigned int n);

/// n dS of a whole facet.
template <int dim, typename Number>
dealii::Tensor<1, dim, Number>
facet_area(const std::array<dealii::Tensor<1, dim, Number>, std::size_t{dim}> &corners) {
  const dealii::Tensor<1, dim, Number> a = corners[1] - corners[0];
  dealii::Tensor<1, dim, Number> area;
  if constexpr (dim == 2) {
    area[0] = a[1];
    area[1] = -a[0];
  } else {
    const dealii::Tensor<1, dim, Number> b = corners[2] - corners[0];
    for (int d = 0; d < 3; ++d)
      area[d] = 0.5 * (a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3]);
  }
  return area;
}

/// The boundary of a solid as a closed surface of flat facets.
///
/// Each vertex is a fixed combination of the body's nodes. It lies off the curved boundary by the
/// mean gap of the facets round it, so that the enclosed volume is right to fourth order in the
/// facets' size rather than second.
template <int dim>
struct Surface {
  /// Returns whether a facet does not lie on a wall; see `is_dry`.
  bool is_wetted(const Facet<dim> &facet) const {
    return is_dry.empty() || !std::all_of(facet.begin(), facet.end(),
                                          [&](const unsigned int v) { return is_dry[v]; });
  }

  std::vector<Facet<dim>> facets;
  /// Where the facets of each of the body's cells begin, and where the last end. A rigid body
  /// counts as one cell. Vertices are numbered as the facets first meet them.
  std::vector<unsigned int> cell_begins;
  /// A rigid body has no nodes, and leaves this empty.
  std::vector<LinearConstraint> vertices;
  std::vector<dealii::Tensor<1, dim>> reference_positions;
  /// For each vertex, whether it is fixed, or held in a plane of symmetry.
  std::vector<bool> is_anchored;
  /// A body that spans the domain is joined to its images, and has no facets there. These are the
  /// periods that it spans, as bits, and for each vertex its twins.
  unsigned int joined_periods = 0;
  std::vector<Twin> twins = {};
  /// For each vertex, whether it belongs to a face that lies on a wall at the start. No fluid gets
  /// under such a face. The list is empty for a membrane.
  std::vector<bool> is_dry = {};
  /// For each vertex of an elastic solid, whether no boundary holds it or drives it.
  std::vector<bool> is_loose = {};
};

} // namespace ifem
