#include <ifem/contact/neighborhoods.h>

#include <set>

namespace ifem {

template <int dim>
Neighborhoods<dim>::Neighborhoods(const Surface<dim> &surface,
                                  const std::vector<Tensor<1, dim>> &positions, const double radius)
    : twins(surface.twins), radius(radius), edges(positions.size()), neighbors(positions.size()) {
  for (const Facet<dim> &facet : surface.facets)
    for (const unsigned int a : facet)
      for (const unsigned int b : facet)
        if (a != b)
          edges[original(a)][original(b)] = (positions[a] - positions[b]).norm();
}

/// Dijkstra's algorithm.
template <int dim>
std::vector<unsigned int> Neighborhoods<dim>::search_from(const unsigned int vertex,
                                                          const double distance) const {
  std::set<unsigned int> reached;
  std::set<std::pair<double, unsigned int>> open = {{0, vertex}};
  while (!open.empty()) {
    const auto [length, v] = open.extract(open.begin()).value();
    if (reached.insert(v).second)
      for (const auto &[next, step] : edges[v])
        if (length + step < distance && reached.count(next) == 0)
          open.emplace(length + step, next);
  }
  return {reached.begin(), reached.end()};
}

template <int dim>
bool Neighborhoods<dim>::is_beside(const unsigned int vertex, const Facet<dim> &facet) {
  const unsigned int start = original(vertex);
  double &searched = neighbors[start].first;
  std::vector<unsigned int> &reached = neighbors[start].second;
  while (std::none_of(facet.begin(), facet.end(), [&](const unsigned int v) {
    return std::binary_search(reached.begin(), reached.end(), original(v));
  })) {
    if (searched == radius && !reached.empty())
      return false;
    searched =
        std::min(radius, 2 * std::max({searched, edges[start].begin()->second, 1e-3 * radius}));
    reached = search_from(start, searched);
  }
  return true;
}

template class Neighborhoods<2>;
template class Neighborhoods<3>;

} // namespace ifem
