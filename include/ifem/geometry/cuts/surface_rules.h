#pragma once

#include <ifem/geometry/cuts/cell_pieces.h>

/// These functions turn a rule on the pieces in one cell into one whose size does not depend on the
/// number of facets.
namespace ifem {

/// These are the weights of one point in the integrals of f n and of f over a surface.
template <int dim, typename Number = double>
struct SurfaceWeights {
  Tensor<1, dim, Number> area;
  Number size{0.0};
};

/// Returns weights for the points of Gauss's rule on the whole cell, in lexicographic order. They
/// are right for each f that has a degree below `n_points` in each direction. They may be negative,
/// and their points are not on the surface.
template <int dim>
std::vector<SurfaceWeights<dim>> fit_surface_weights(const std::vector<SurfacePoint<dim>> &points,
                                                     unsigned int n_points);

/// Returns a few of the points, with new positive weights. They give the same integrals of q u . n
/// for all q in P1 and all u in Q2, to eight digits.
template <int dim>
std::vector<SurfacePoint<dim>> select_points(const std::vector<SurfacePoint<dim>> &points);

} // namespace ifem
