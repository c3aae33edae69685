#pragma once

#include <ifem/geometry/box_tree.h>
#include <ifem/geometry/surface.h>

#include <optional>

namespace ifem {

/// The weights of the first `n` corners in the projection of x on their point, line or plane.
template <int dim, typename Number>
std::array<Number, dim>
projection_weights(const Tensor<1, dim, Number> &x,
                   const std::array<Tensor<1, dim, Number>, std::size_t{dim}> &corners,
                   const unsigned int n) {
  std::array<Number, dim> weights;
  weights.fill(Number(0.0));
  const Tensor<1, dim, Number> r = x - corners[0];
  const Tensor<1, dim, Number> a = corners[1] - corners[0];
  const Tensor<1, dim, Number> b = corners[dim - 1] - corners[0];
  if (n == 2)
    weights[1] = (r * a) / (a * a);
  else if (n == 3) {
    const Number gram = (a * a) * (b * b) - (a * b) * (a * b);
    weights[1] = ((r * a) * (b * b) - (r * b) * (a * b)) / gram;
    weights[dim - 1] = ((r * b) * (a * a) - (r * a) * (a * b)) / gram;
  }
  weights[0] = Number(1.0);
  for (int i = 1; i < dim; ++i)
    weights[0] -= weights[i];
  return weights;
}

/// A vertex, edge or face of a surface, and its distance from some point.
template <int dim>
struct Feature {
  /// The first `size` count.
  Facet<dim> vertices;
  unsigned int size;
  double distance;
};

/// The nearest one, and a facet that has it. The distance is negative behind the surface.
template <int dim>
struct NearestFeature : Feature<dim> {
  unsigned int facet;
};

template <int dim>
struct CountedFeature : Feature<dim> {
  int count;
};

/// A surface that a solid must keep out of. Its facets meet edge to edge, and their normals point
/// to the free side.
template <int dim>
class Obstacle {
public:
  Obstacle() = default;
  /// Of a surface with `twins`, the rim that repeats another belongs to the next image.
  Obstacle(std::vector<Facet<dim>> facets, std::vector<Tensor<1, dim>> vertices,
           std::vector<Twin> twins = {});

  /// The facets that may be within `radius`.
  void find_near(const Tensor<1, dim> &x, const double radius,
                 std::vector<unsigned int> &found) const {
    tree.find(Box<dim>(x, x).padded(radius), found);
  }

  double distance(unsigned int facet, const Tensor<1, dim> &x) const;

  std::optional<NearestFeature<dim>> nearest(const Tensor<1, dim> &x, double radius) const;

  /// The terms of a sum over the facets within reach, less the edges and vertices that they share.
  /// A barrier that is summed so has a continuous gradient. A flat or convex surface gives its
  /// nearest feature once. A concave corner gives both its sides, and itself with the count -1.
  std::vector<CountedFeature<dim>> features_within(const Tensor<1, dim> &x, double reach) const;
  /// The same among some facets.
  std::vector<CountedFeature<dim>> features_within(const Tensor<1, dim> &x, double reach,
                                                   const std::vector<unsigned int> &near) const;

  /// Above the plane of a facet.
  double height(unsigned int facet, const Tensor<1, dim> &x) const;

  /// Returns whether a point at this height above a facet is on a side that it must keep to.
  bool is_free_side(const double height) const { return height > 0 || is_free_behind; }
  /// Returns a feature with its distance measured from the free side that is nearest.
  Feature<dim> from_free_side(Feature<dim> feature) const {
    if (is_free_behind)
      feature.distance = std::abs(feature.distance);
    return feature;
  }

  /// Whether the surface ends there.
  bool is_on_rim(const Feature<dim> &feature) const;

  bool may_meet(const Box<dim> &box) const { return tree.meets(box); }

  std::vector<Facet<dim>> facets;
  std::vector<Tensor<1, dim>> vertices;
  /// This says whether the back of the surface is free too, as that of a membrane is.
  bool is_free_behind = false;

private:
  BoxTree<dim> tree;
  std::vector<Twin> twins;
};

} // namespace ifem
