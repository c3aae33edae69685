#include <ifem/contact/walls.h>
#include <ifem/domain/cut/cut_boundary.h>

#include <boost/pending/disjoint_sets.hpp>

#include <numeric>
#include <set>

namespace ifem {

namespace {

template <int dim>
struct Facets {
  Tensor<1, dim> normal(const unsigned int f) const {
    const Tensor<1, dim> area = facet_area<dim>(corners_of<dim>(facets[f], vertices));
    return area / area.norm();
  }

  double distance(const unsigned int a, const unsigned int b) const {
    return (vertices[a] - vertices[b]).norm();
  }

  double shortest_edge(const unsigned int f) const {
    double minimum = std::numeric_limits<double>::infinity();
    for (int i = 0; i < dim; ++i)
      minimum = std::min(minimum, distance(facets[f][i], facets[f][(i + 1) % dim]));
    return minimum;
  }

  std::vector<Facet<dim>> facets;
  std::vector<Tensor<1, dim>> vertices;
};

/// Makes the vertices within `tolerance` of each other one. On a curved wall a hanging node may
/// miss its twin by more, but the two sides of a thin plate must stay apart.
template <int dim>
void merge_vertices(Facets<dim> &walls, const double tolerance) {
  constexpr double crack_in_edges = 0.01, opposite_cosine = -0.5;
  std::vector<Box<dim>> points;
  for (const Tensor<1, dim> &x : walls.vertices)
    points.emplace_back(x, x);
  const BoxTree<dim> all(points);
  boost::disjoint_sets_with_storage<> twins(points.size());
  std::vector<unsigned int> near;
  for (unsigned int a = 0; a < points.size(); ++a) {
    const double crack = crack_in_edges * walls.shortest_edge(a / dim);
    all.find(points[a].padded(std::max(tolerance, crack)), near);
    for (const unsigned int b : near)
      if (walls.distance(a, b) < tolerance ||
          (walls.distance(a, b) < std::min(crack, crack_in_edges * walls.shortest_edge(b / dim)) &&
           walls.normal(a / dim) * walls.normal(b / dim) > opposite_cosine))
        twins.union_set(a, b);
  }

  std::map<std::size_t, unsigned int> numbers;
  std::vector<Tensor<1, dim>> merged;
  for (Facet<dim> &facet : walls.facets)
    for (unsigned int &v : facet) {
      const auto [entry, is_new] = numbers.emplace(twins.find_set(v), merged.size());
      if (is_new)
        merged.push_back(walls.vertices[v]);
      v = entry->second;
    }
  walls.vertices = std::move(merged);
}

/// For each vertex, the other ends of its edges that belong to one facet only.
std::map<unsigned int, std::set<unsigned int>> open_edges(const std::vector<Facet<3>> &facets) {
  std::map<std::pair<unsigned int, unsigned int>, unsigned int> counts;
  for (const Facet<3> &facet : facets)
    for (int i = 0; i < 3; ++i)
      ++counts[std::minmax(facet[i], facet[(i + 1) % 3])];
  std::map<unsigned int, std::set<unsigned int>> ends;
  for (const auto &[edge, count] : counts)
    if (count == 1) {
      ends[edge.first].insert(edge.second);
      ends[edge.second].insert(edge.first);
    }
  return ends;
}

/// Beside a finer cell, one edge faces two. Splits its facet, so that all facets meet edge to edge.
void split_at_hanging_nodes(Facets<3> &walls) {
  const auto ends = open_edges(walls.facets);
  const auto node_between = [&](const unsigned int a,
                                const unsigned int b) -> std::optional<unsigned int> {
    if (ends.count(a) > 0 && ends.at(a).count(b) > 0)
      for (const unsigned int node : ends.at(a))
        if (ends.at(b).count(node) > 0 &&
            std::max(walls.distance(a, node), walls.distance(b, node)) < walls.distance(a, b))
          return node;
    return std::nullopt;
  };
  for (unsigned int f = 0; f < walls.facets.size(); ++f)
    for (int i = 0; i < 3; ++i)
      if (const auto node = node_between(walls.facets[f][i], walls.facets[f][(i + 1) % 3])) {
        Facet<3> half = walls.facets[f];
        half[i] = walls.facets[f][(i + 1) % 3] = *node;
        walls.facets.push_back(half);
      }
}

} // namespace

template <int dim>
Walls<dim>::Walls(const Discretization<dim> &spaces, const std::optional<unsigned int> only) {

  const double tolerance = 1e-6 * spaces.fluid.min_cell_length;
  Polyhedron<dim> boundary = spaces.boundary_facets([&](const FluidBoundary &candidate) {
    return only ? &candidate == &spaces.input.fluid.boundaries[*only]
                : candidate.constrains_velocity();
  });
  Facets<dim> walls{std::move(boundary.facets), std::move(boundary.vertices)};
  for (Facet<dim> &facet : walls.facets)
    std::swap(facet[0], facet[1]);
  if (!spaces.fluid.cut) {
    merge_vertices(walls, tolerance);
    if constexpr (dim == 3)
      split_at_hanging_nodes(walls);
  }
  Obstacle<dim>::operator=({std::move(walls.facets), std::move(walls.vertices)});
  find_corners(tolerance, spaces.input.method.edge_cosine);
}

template <int dim>
void Walls<dim>::find_corners(const double tolerance, const double edge_cosine) {
  std::vector<std::vector<unsigned int>> facets_at(this->vertices.size());
  for (unsigned int f = 0; f < this->facets.size(); ++f)
    for (const unsigned int v : this->facets[f])
      facets_at[v].push_back(f);
  const auto is_crease = [&](const unsigned int a, const unsigned int b) {
    const auto other = corners_of<dim>(this->facets[b], this->vertices);
    const Tensor<1, dim> area = facet_area<dim>(corners_of<dim>(this->facets[a], this->vertices)),
                         other_area = facet_area<dim>(other);
    return area * other_area < edge_cosine * area.norm() * other_area.norm() &&
           this->height(a, std::accumulate(other.begin(), other.end(), Tensor<1, dim>()) / dim) <
               -tolerance;
  };

  std::vector<Box<dim>> boxes;
  for (unsigned int v = 0; v < facets_at.size(); ++v) {
    const std::vector<unsigned int> &around = facets_at[v];
    if (std::any_of(around.begin(), around.end(), [&](const unsigned int a) {
          return std::any_of(around.begin(), around.end(),
                             [&](const unsigned int b) { return is_crease(a, b); });
        })) {
      corners.push_back(v);
      boxes.emplace_back(this->vertices[v], this->vertices[v]);
    }
  }
  corner_tree = BoxTree<dim>(boxes);
}

template <int dim>
std::vector<unsigned int> Walls<dim>::corners_in(const Box<dim> &box) const {
  std::vector<unsigned int> found;
  corner_tree.find(box, found);
  for (unsigned int &index : found)
    index = corners[index];
  std::sort(found.begin(), found.end());
  return found;
}

template class Walls<2>;
template class Walls<3>;

} // namespace ifem
