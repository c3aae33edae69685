#pragma once

#include <ifem/geometry/remeshing/smooth_surface.h>

namespace ifem {

/// EvenTriangles cover a SmoothSurface with edges of about the wanted sizes, and follow its curves.
/// They come from its own facets by Botsch and Kobbelt's method, which in turn splits long edges,
/// collapses short ones, flips edges and moves each vertex to the middle of its neighbours. Where
/// the surface bends too sharply for the size, they stay smaller.
class EvenTriangles {
public:
  using Side = SmoothSurface<3>::Side;
  using Spot = SmoothSurface<3>::Spot;

  struct Triangle {
    Facet<3> corners;
    unsigned int region;
  };

  explicit EvenTriangles(const SmoothSurface<3> &surface);

  /// Some vertices are in no triangle.
  std::vector<Spot> vertices;
  std::vector<Triangle> triangles;
  /// This has the number of the surface's curve for each side that is on one.
  std::map<Side, unsigned int> curve_of;

private:
  /// Returns all sides with their lengths, as parts of the wanted ones, from the shortest on.
  std::vector<std::pair<double, Side>> list_sides() const;
  double relative_length(unsigned int a, unsigned int b) const;
  std::vector<unsigned int> triangles_at(const Side &side) const;
  std::vector<unsigned int> neighbors(unsigned int v) const;
  /// Returns the neighbours to which a curve leads.
  std::vector<unsigned int> neighbors_on_curves(unsigned int v) const;
  Tensor<1, 3> area_of(const Facet<3> &corners) const;
  /// Returns whether a triangle faces about as the surface does at its corners, and as `before`.
  bool fits(const Facet<3> &corners, const Tensor<1, 3> &before) const;

  void replace(unsigned int t, const Facet<3> &corners);
  void split(const Side &side);
  /// Merges a vertex into another, if that leaves a sound mesh. Returns whether it did.
  bool collapse(unsigned int from, unsigned int to);
  void flip(const Side &side);
  void relax(unsigned int v);

  const SmoothSurface<3> &surface;
  /// This has the triangles round each vertex. One that has collapsed is round none.
  std::vector<std::vector<unsigned int>> around;
};

} // namespace ifem
