#pragma once

#include <ifem/geometry/surface.h>

#include <map>

namespace ifem {

/// For the vertices of a surface, those that a short path along its edges reaches. Such neighbours
/// are always close, and so make no contact.
template <int dim>
class Neighborhoods {
public:
  /// Lengths are measured with the vertices at `positions`.
  Neighborhoods(const Surface<dim> &surface, const std::vector<Tensor<1, dim>> &positions,
                double radius);

  /// Whether a corner of the facet is a neighbour of the vertex.
  bool is_beside(unsigned int vertex, const Facet<dim> &facet);

private:
  unsigned int original(const unsigned int v) const {
    return twins.empty() ? v : twins[v].original;
  }
  std::vector<unsigned int> search_from(unsigned int vertex, double distance) const;

  const std::vector<Twin> &twins;
  const double radius;
  /// For each vertex, the other ends of its edges with their lengths.
  std::vector<std::map<unsigned int, double>> edges;
  /// For each vertex, how far the search has gone and what it has reached, in order. It goes no
  /// farther than needed, since a fine surface has thousands of vertices within the radius.
  std::vector<std::pair<double, std::vector<unsigned int>>> neighbors;
};

} // namespace ifem
