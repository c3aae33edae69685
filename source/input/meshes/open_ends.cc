#include <ifem/input/meshes/closed_surface.h>
#include <ifem/input/meshes/open_ends.h>

#include <boost/pending/disjoint_sets.hpp>

#include <set>

namespace ifem::meshes {

namespace {

using DirectedEdge = std::pair<unsigned int, unsigned int>;

/// Returns the edges that have one facet, each turned against it, with that facet.
std::map<DirectedEdge, unsigned int> find_rim_edges(const std::vector<Facet<3>> &facets) {
  std::map<DirectedEdge, unsigned int> edges;
  for (const auto &[ends, sides] : map_sides<3>(facets))
    if (sides.size() == 1)
      edges[sides[0].is_forward ? DirectedEdge(ends[1], ends[0]) : DirectedEdge(ends[0], ends[1])] =
          sides[0].facet;
  return edges;
}

/// Two loops that touch at a vertex stay apart.
std::vector<Loop> chain_edges(std::map<DirectedEdge, unsigned int> edges) {
  std::vector<Loop> loops;
  while (!edges.empty())
    for (Loop path = {edges.begin()->first.first};;) {
      const auto next = edges.lower_bound({path.back(), 0});
      if (next == edges.end() || next->first.first != path.back())
        break;
      const unsigned int v = edges.extract(next).key().second;
      if (const auto known = std::find(path.begin(), path.end(), v); known != path.end()) {
        loops.emplace_back(known, path.end());
        path.erase(known, path.end());
      }
      path.push_back(v);
    }
  return loops;
}

/// A hole is where a few facets are missing from a smooth wall. Round an open end the wall stands
/// across the opening.
bool is_small_hole(const Loop &loop, const Polyhedron<3> &surface,
                   const std::map<DirectedEdge, unsigned int> &edges) {
  constexpr std::size_t max_edges = 12;
  constexpr double min_cosine = 0.5, max_size = 0.1, slit = 0.02;
  const Tensor<1, 3> area = loop_area(loop, surface.vertices);
  double perimeter = 0, along = 0;
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const DirectedEdge edge(loop[i], loop[(i + 1) % loop.size()]);
    const double length = (surface.vertices[edge.first] - surface.vertices[edge.second]).norm();
    const Tensor<1, 3> beside = surface.area(edges.at(edge));
    perimeter += length;
    along += beside.norm() > 0 ? length * (beside * area) / beside.norm() : 0;
  }
  const double width = 4 * area.norm() / perimeter;
  return width < slit * perimeter / M_PI ||
         (loop.size() <= max_edges && along > min_cosine * perimeter * area.norm() &&
          width < max_size * surface.box().extent().norm());
}

void add_cap(const Loop &loop, const unsigned int id, PatchedSurface<3> &surface) {
  Polyhedron<3> cap{{}, fill_loop(loop, surface.vertices)};
  cap.vertices = std::move(surface.vertices);
  double longest = std::sqrt(loop_area(loop, cap.vertices).norm()) / 4;
  for (std::size_t i = 0; i < loop.size(); ++i)
    longest = std::max(
        longest, 1.5 * (cap.vertices[loop[i]] - cap.vertices[loop[(i + 1) % loop.size()]]).norm());
  improve_triangles(cap, longest, false);
  surface.vertices = std::move(cap.vertices);
  for (const Facet<3> &facet : cap.facets)
    surface.add_facet(facet, id);
}

std::vector<Tensor<1, 3>> close_rims(PatchedSurface<3> &surface, unsigned int next_id) {
  const std::map<DirectedEdge, unsigned int> edges = find_rim_edges(surface.facets);
  std::vector<Tensor<1, 3>> holes;
  std::vector<Loop> ends;
  for (const Loop &loop : chain_edges(edges))
    if (is_small_hole(loop, surface, edges)) {
      holes.push_back(surface.vertices[loop[0]]);
      for (const Facet<3> &facet : fill_loop(loop, surface.vertices))
        surface.add_facet(facet, surface.ids[edges.at({loop[0], loop[1]})]);
    } else
      ends.push_back(loop);
  for (const Loop &loop : join_nested_loops(ends, surface.vertices))
    add_cap(loop, next_id++, surface);
  return holes;
}

/// Joins the loose ends of curves in pairs, the nearest first.
std::vector<Tensor<1, 2>> close_rims(PatchedSurface<2> &surface, unsigned int next_id) {
  std::set<unsigned int> ends;
  for (const auto &[vertex, sides] : map_sides<2>(surface.facets))
    if (sides.size() == 1)
      ends.insert(vertex[0]);
  std::vector<std::pair<double, Facet<2>>> pairs;
  for (const unsigned int a : ends)
    for (auto b = ends.upper_bound(a); b != ends.end(); ++b)
      pairs.push_back({(surface.vertices[a] - surface.vertices[*b]).norm(), {a, *b}});
  std::sort(pairs.begin(), pairs.end());

  // A cap neither repeats a straight wall, nor closes a curve onto itself while others are open.
  boost::disjoint_sets_with_storage<> curves(surface.vertices.size());
  for (const Facet<2> &facet : surface.facets)
    curves.union_set(facet[0], facet[1]);
  for (const bool may_close : {false, true})
    for (const auto &[length, cap] : pairs)
      if (ends.count(cap[0]) + ends.count(cap[1]) == 2 &&
          (may_close || curves.find_set(cap[0]) != curves.find_set(cap[1]))) {
        curves.union_set(cap[0], cap[1]);
        ends.erase(cap[0]);
        ends.erase(cap[1]);
        surface.add_facet(cap, next_id++);
      }
  return {};
}

} // namespace

std::vector<Loop> find_rims(const std::vector<Facet<3>> &facets) {
  return chain_edges(find_rim_edges(facets));
}

template <int dim>
std::vector<Tensor<1, dim>> close_openings(PatchedSurface<dim> &surface,
                                           const unsigned int first_cap) {
  return close_rims(surface, first_cap);
}

template <int dim>
void mark_flat_ends(PatchedSurface<dim> &surface, unsigned int next_id) {
  constexpr double sharp_cosine = 0.64, flat_cosine = 0.999;
  constexpr std::size_t max_ends = 200;
  boost::disjoint_sets_with_storage<> parts(surface.facets.size());
  for (const auto &[ends, sides] : map_sides<dim>(surface.facets))
    if (const Tensor<1, dim> a = surface.area(sides[0].facet), b = surface.area(sides[1].facet);
        a * b > sharp_cosine * a.norm() * b.norm())
      parts.union_set(sides[0].facet, sides[1].facet);

  struct Part {
    Tensor<1, dim> area;
    double size = 0;
    std::vector<std::size_t> facets;
  };
  std::map<std::size_t, Part> all;
  double total = 0;
  for (std::size_t f = 0; f < surface.facets.size(); ++f) {
    Part &part = all[parts.find_set(f)];
    part.area += surface.area(f);
    part.size += surface.area(f).norm();
    part.facets.push_back(f);
    total += surface.area(f).norm();
  }
  // A scan has many single facets between sharp edges, and a staircase consists of them.
  std::vector<const Part *> flat;
  for (const auto &[root, part] : all)
    if (part.area.norm() > flat_cosine * part.size && part.size > 1e-5 * total &&
        (dim == 2 || part.facets.size() > 1))
      flat.push_back(&part);
  for (std::size_t i = 0; i < flat.size() && flat.size() <= max_ends; ++i, ++next_id)
    for (const std::size_t f : flat[i]->facets)
      surface.ids[f] = next_id;
}

template <int dim>
void extend_patch(PatchedSurface<dim> &surface, const unsigned int id, const Tensor<1, dim> &shift,
                  const unsigned int n_layers, std::vector<unsigned int> &origins) {
  std::map<std::pair<unsigned int, unsigned int>, unsigned int> copies;
  const auto in_layer = [&](const unsigned int v, const unsigned int layer) {
    if (layer == 0)
      return v;
    const auto [copy, is_new] = copies.try_emplace({v, layer}, surface.vertices.size());
    if (is_new) {
      surface.vertices.push_back(surface.vertices[v] + (1. * layer / n_layers) * shift);
      origins.push_back(v);
    }
    return copy->second;
  };
  for (const auto &[ends, sides] : map_sides<dim>(surface.facets))
    for (const int k : {0, 1}) {
      const unsigned int beyond = surface.ids[sides[1 - k].facet];
      if (surface.ids[sides[k].facet] != id || beyond == id)
        continue;
      const bool is_forward = sides[k].is_forward;
      const unsigned int a = is_forward ? ends[0] : ends.back(),
                         b = is_forward ? ends.back() : ends[0];
      for (unsigned int layer = 0; layer < n_layers; ++layer)
        if constexpr (dim == 2)
          surface.add_facet({in_layer(a, layer + (is_forward ? 1 : 0)),
                             in_layer(a, layer + (is_forward ? 0 : 1))},
                            beyond);
        else {
          surface.add_facet({in_layer(a, layer), in_layer(b, layer), in_layer(b, layer + 1)},
                            beyond);
          surface.add_facet({in_layer(a, layer), in_layer(b, layer + 1), in_layer(a, layer + 1)},
                            beyond);
        }
    }
  for (std::size_t f = 0; f < surface.facets.size(); ++f)
    for (unsigned int &v : surface.facets[f])
      v = surface.ids[f] == id ? in_layer(v, n_layers) : v;
}

template std::vector<Tensor<1, 2>> close_openings(PatchedSurface<2> &, unsigned int);
template std::vector<Tensor<1, 3>> close_openings(PatchedSurface<3> &, unsigned int);
template void mark_flat_ends(PatchedSurface<2> &, unsigned int);
template void mark_flat_ends(PatchedSurface<3> &, unsigned int);
template void extend_patch(PatchedSurface<2> &, unsigned int, const Tensor<1, 2> &, unsigned int,
                           std::vector<unsigned int> &);
template void extend_patch(PatchedSurface<3> &, unsigned int, const Tensor<1, 3> &, unsigned int,
                           std::vector<unsigned int> &);

} // namespace ifem::meshes
