#include <ifem/base/text.h>
#include <ifem/input/meshes/closed_surface.h>
#include <ifem/input/meshes/mesh_file.h>

#include <map>
#include <numeric>

namespace ifem::meshes {

template <int dim>
SideMap<dim> map_sides(const std::vector<Facet<dim>> &facets) {
  SideMap<dim> sides;
  for (unsigned int f = 0; f < facets.size(); ++f)
    for (int i = 0; i < dim; ++i) {
      const unsigned int a = facets[f][(i + 1) % dim], b = facets[f][(i + 2) % dim];
      if constexpr (dim == 2)
        sides[{a}].push_back({f, i, i == 0});
      else
        sides[{std::min(a, b), std::max(a, b)}].push_back({f, i, a < b});
    }
  return sides;
}

template <int dim>
void weld(PatchedSurface<dim> &surface, const double tolerance) {
  const std::vector<Tensor<1, dim>> loose = std::exchange(surface.vertices, {});
  std::vector<Box<dim>> points;
  points.reserve(loose.size());
  for (const Tensor<1, dim> &x : loose)
    points.emplace_back(x, x);
  const BoxTree<dim> tree(points);

  constexpr unsigned int none = -1;
  std::vector<unsigned int> numbers(points.size(), none), near;
  for (Facet<dim> &facet : surface.facets)
    for (unsigned int &v : facet) {
      if (numbers[v] == none) {
        tree.find(points[v].padded(tolerance), near);
        for (const unsigned int other : near)
          numbers[other] = std::min<unsigned int>(numbers[other], surface.vertices.size());
        surface.vertices.push_back(loose[v]);
      }
      v = numbers[v];
    }
  surface.erase_facets(is_collapsed<dim>);
}

template <int dim>
void require_manifold(const Polyhedron<dim> &surface, const SideMap<dim> &sides,
                      const bool may_be_open) {
  for (const auto &[vertices, facets] : sides) {
    if (facets.size() == 2 || (facets.size() == 1 && may_be_open))
      continue;
    const std::string from = to_text(surface.vertices[vertices.front()]);
    const std::string place =
        dim == 2 ? from
                 : "the edge from " + from + " to " + to_text(surface.vertices[vertices.back()]);
    throw Unsupported(facets.size() == 1
                          ? "the surface is not closed: it has a hole at " + place
                          : std::to_string(facets.size()) + " facets meet at " + place +
                                "; unite the parts, so that only their outer surface is left");
  }
}

template <int dim>
std::vector<std::vector<unsigned int>> orient_pieces(Polyhedron<dim> &surface,
                                                     const SideMap<dim> &sides) {
  std::vector<std::vector<std::pair<unsigned int, bool>>> neighbors(surface.facets.size());
  for (const auto &entry : sides)
    for (int k = 0; k < 2 && entry.second.size() == 2; ++k)
      neighbors[entry.second[k].facet].emplace_back(
          entry.second[1 - k].facet, entry.second[0].is_forward == entry.second[1].is_forward);

  std::vector<std::vector<unsigned int>> pieces;
  std::vector<int> signs(neighbors.size());
  for (unsigned int seed = 0; seed < signs.size(); ++seed) {
    if (signs[seed] != 0)
      continue;
    signs[seed] = 1;
    std::vector<unsigned int> &piece = pieces.emplace_back(1, seed);
    for (std::size_t i = 0; i < piece.size(); ++i)
      for (const auto &[other, is_opposed] : neighbors[piece[i]])
        if (signs[other] == 0) {
          signs[other] = is_opposed ? -signs[piece[i]] : signs[piece[i]];
          piece.push_back(other);
        }
  }
  for (unsigned int f = 0; f < signs.size(); ++f)
    if (signs[f] < 0)
      std::swap(surface.facets[f][0], surface.facets[f][1]);
  return pieces;
}

namespace {

/// A piece within an odd number of others bounds a cavity.
template <int dim>
void face_outwards(Polyhedron<dim> &surface, const std::vector<std::vector<unsigned int>> &pieces) {
  std::vector<Interior<dim>> interiors;
  for (const std::vector<unsigned int> &piece : pieces) {
    Polyhedron<dim> part;
    for (const unsigned int f : piece) {
      Facet<dim> &facet = part.facets.emplace_back();
      std::iota(facet.begin(), facet.end(), part.vertices.size());
      for (const unsigned int v : surface.facets[f])
        part.vertices.push_back(surface.vertices[v]);
    }
    interiors.emplace_back(std::move(part));
  }
  for (std::size_t p = 0; p < pieces.size(); ++p) {
    const Polyhedron<dim> &own = interiors[p].surface;
    if (std::abs(own.volume()) <= same_place * std::pow(own.box().extent().norm(), dim))
      throw Unsupported("the surface at " + to_text(own.vertices[0]) + " encloses no volume");
    bool is_wrong = own.volume() < 0;
    for (std::size_t other = 0; other < pieces.size(); ++other)
      is_wrong ^= other != p && interiors[other].contains(own.vertices[0]);
    for (const unsigned int f : pieces[p])
      if (is_wrong)
        std::swap(surface.facets[f][0], surface.facets[f][1]);
  }
}

/// A triangle with a corner on its longest edge has no normal. Flipping that edge mends it.
void flip_flat_triangles(PatchedSurface<3> &surface, const double tolerance) {
  constexpr int most_passes = 100;
  for (int pass = 0; pass < most_passes; ++pass) {
    std::vector<bool> is_changed(surface.facets.size());
    for (const auto &[ends, sides] : map_sides<3>(surface.facets))
      for (const int k : {0, 1}) {
        if (is_changed[sides[0].facet] || is_changed[sides[1].facet])
          continue;
        Facet<3> &flat = surface.facets[sides[k].facet],
                 &other = surface.facets[sides[1 - k].facet];
        const int i = sides[k].corner, j = sides[1 - k].corner;
        const Tensor<1, 3> a = surface.vertices[ends[0]] - surface.vertices[flat[i]],
                           b = surface.vertices[ends[1]] - surface.vertices[flat[i]];
        if (a * b >= 0 || cross_product_3d(a, b).norm() > tolerance * (b - a).norm())
          continue;
        flat[(i + 2) % 3] = other[j];
        other[(j + 2) % 3] = flat[i];
        surface.ids[sides[k].facet] = surface.ids[sides[1 - k].facet];
        is_changed[sides[0].facet] = is_changed[sides[1].facet] = true;
      }
    if (std::count(is_changed.begin(), is_changed.end(), true) == 0)
      return;
  }
}

template <int dim>
void require_no_crossing(const Polyhedron<dim> &surface, const double tolerance) {
  const std::vector<Box<dim>> boxes = surface.facet_boxes();
  const BoxTree<dim> tree(boxes);
  std::vector<unsigned int> near;
  for (std::size_t f = 0; f < boxes.size(); ++f) {
    const auto corners = corners_of<dim>(surface.facets[f], surface.vertices);
    const Tensor<1, dim> area = facet_area<dim>(corners);
    tree.find(boxes[f], near);
    for (const unsigned int other : near)
      for (int i = 0; i < dim; ++i) {
        const Tensor<1, dim> &from = surface.vertices[surface.facets[other][i]],
                             &to = surface.vertices[surface.facets[other][(i + 1) % dim]];
        if ((from - corners[0]) * area <= tolerance * area.norm() ||
            (corners[0] - to) * area <= tolerance * area.norm())
          continue;
        const auto [weights, part] = crossing<dim>(corners, from, to);
        if (*std::min_element(&weights[0], &weights[0] + dim) >= 0)
          throw Unsupported("the surface passes through itself at " +
                            to_text(from + part * (to - from)) +
                            "; unite the parts, so that only their outer surface is left");
      }
  }
}

} // namespace

template <int dim>
void finish_surface(PatchedSurface<dim> &surface, const double tolerance) {
  if (surface.facets.empty())
    throw BadMesh("it has no facets");
  const SideMap<dim> sides = map_sides<dim>(surface.facets);
  require_manifold(surface, sides, false);
  require_no_crossing(surface, tolerance);
  face_outwards(surface, orient_pieces(surface, sides));
  if constexpr (dim == 3)
    flip_flat_triangles(surface, tolerance);
}

template <int dim>
Polyhedron<dim> close_surface(const Polyhedron<dim> &loose) {
  const double tolerance = same_place * loose.box().extent().norm();
  PatchedSurface<dim> surface{loose, std::vector<unsigned int>(loose.facets.size())};
  weld(surface, tolerance);
  finish_surface(surface, tolerance);
  return surface;
}

template SideMap<2> map_sides<2>(const std::vector<Facet<2>> &);
template void weld(PatchedSurface<2> &, double);
template void require_manifold(const Polyhedron<2> &, const SideMap<2> &, bool);
template std::vector<std::vector<unsigned int>> orient_pieces(Polyhedron<2> &, const SideMap<2> &);
template void finish_surface(PatchedSurface<2> &, double);
template Polyhedron<2> close_surface(const Polyhedron<2> &);
template SideMap<3> map_sides<3>(const std::vector<Facet<3>> &);
template void weld(PatchedSurface<3> &, double);
template void require_manifold(const Polyhedron<3> &, const SideMap<3> &, bool);
template std::vector<std::vector<unsigned int>> orient_pieces(Polyhedron<3> &, const SideMap<3> &);
template void finish_surface(PatchedSurface<3> &, double);
template Polyhedron<3> close_surface(const Polyhedron<3> &);

} // namespace ifem::meshes
