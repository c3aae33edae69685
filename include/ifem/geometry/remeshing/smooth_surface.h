#pragma once

#include <ifem/geometry/surface_projector.h>

#include <map>
#include <optional>

namespace ifem {

/// A LabelledSurface has a region for each facet, and an id for each side at which it ends. Its
/// facets are turned alike.
template <int dim>
struct LabelledSurface : PatchedSurface<dim> {
  /// A Side is a side of a facet, by its vertices in ascending order. In 2D they are one and the
  /// same.
  using Side = std::pair<unsigned int, unsigned int>;

  /// Returns side i of a facet, which begins at its corner i.
  static Side side_of(const Facet<dim> &facet, const int i) {
    return std::minmax(facet[i], facet[dim == 2 ? i : (i + 1) % dim]);
  }

  std::map<Side, unsigned int> rim_ids;
  /// This has, for each facet, the length that new edges should have there.
  std::vector<double> sizes;
};

/// A SmoothSurface is the curved surface through the vertices of a LabelledSurface, after Boubekeur
/// and Alexa's Phong tessellation. It has curves that a new mesh must keep: its rims, its creases
/// and the borders of its regions.
template <int dim>
class SmoothSurface {
public:
  using Side = typename LabelledSurface<dim>::Side;

  /// A Spot is a point of the surface, with the unit normal and the wanted size there.
  struct Spot {
    Tensor<1, dim> position, normal;
    double size;
  };

  explicit SmoothSurface(LabelledSurface<dim> surface);

  /// Returns the point near x whose normal is about the given one.
  Spot project(const Tensor<1, dim> &x, const Tensor<1, dim> &normal) const;
  /// Returns the point of a curve that is nearest to x.
  Spot project_on_curve(const Tensor<1, dim> &x, unsigned int curve) const;

  const LabelledSurface<dim> given;
  /// This has the unit normal at each vertex, which is zero on a crease.
  std::vector<Tensor<1, dim>> normals;
  /// This has the number of the curve for each side that is on one. A curve leads from corner to
  /// corner, or is closed. In 2D it is a point.
  std::map<Side, unsigned int> curve_of;
  std::vector<bool> is_corner;
  /// This has, for each curve, the id of the rim that it is, if it is one.
  std::vector<std::optional<unsigned int>> rim_ids;

private:
  using Sides = std::map<Side, std::vector<unsigned int>>;

  bool is_crease(const std::vector<unsigned int> &facets) const;
  void link_curves(const Sides &features);
  Spot spot_at(unsigned int facet, const Tensor<1, dim> &weights) const;

  const SurfaceProjector<dim> projector;
  /// This has the sides of each curve, each with one of its facets.
  std::vector<std::vector<std::pair<Side, unsigned int>>> curves;
};

} // namespace ifem
