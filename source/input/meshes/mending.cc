#include <ifem/base/text.h>
#include <ifem/geometry/solid_operations.h>
#include <ifem/input/meshes/closed_surface.h>
#include <ifem/input/meshes/mending.h>
#include <ifem/input/meshes/mesh_file.h>
#include <ifem/input/meshes/open_ends.h>

#include <numeric>
#include <set>

namespace ifem::meshes {

namespace {

/// A gap is a crack if it is narrower than this part of the edges along it.
constexpr double crack_width = 0.01;

template <int dim>
using Places = std::vector<Tensor<1, dim>>;

template <int dim>
Places<dim> drop_doubled_facets(PatchedSurface<dim> &surface) {
  std::set<Facet<dim>> seen;
  Places<dim> places;
  surface.erase_facets([&](Facet<dim> facet) {
    std::sort(facet.begin(), facet.end());
    const bool is_double = !seen.insert(facet).second;
    if (is_double)
      places.push_back(surface.vertices[facet[0]]);
    return is_double;
  });
  return places;
}

/// These are the vertices on the sides that have only one facet.
template <int dim>
struct OpenVertices {
  OpenVertices(const Polyhedron<dim> &surface, const SideMap<dim> &sides) {
    std::map<unsigned int, double> shortest;
    for (const auto &[ends, facets] : sides)
      for (std::size_t i = 0; i < ends.size() && facets.size() == 1; ++i) {
        const Facet<dim> &facet = surface.facets[facets[0].facet];
        const double length = (surface.vertices[dim == 2 ? facet[0] : ends[0]] -
                               surface.vertices[dim == 2 ? facet[1] : ends.back()])
                                  .norm();
        double &known = shortest.try_emplace(ends[i], length).first->second;
        known = std::min(known, length);
      }
    std::vector<Box<dim>> boxes;
    for (const auto &[v, length] : shortest) {
      numbers.push_back(v);
      reaches.push_back(crack_width * length);
      boxes.emplace_back(surface.vertices[v], surface.vertices[v]);
    }
    tree = BoxTree<dim>(boxes);
  }

  std::vector<unsigned int> numbers;
  /// This has the width of a crack at each.
  std::vector<double> reaches;
  BoxTree<dim> tree;
};

/// Merges the vertices that face each other across a crack.
template <int dim>
Places<dim> close_cracks(PatchedSurface<dim> &surface, const OpenVertices<dim> &open) {
  std::vector<unsigned int> merged(surface.vertices.size()), near;
  std::iota(merged.begin(), merged.end(), 0);
  Places<dim> places;
  for (unsigned int i = 0; i < open.numbers.size(); ++i) {
    const unsigned int v = open.numbers[i];
    const Tensor<1, dim> &x = surface.vertices[v];
    open.tree.find(Box<dim>(x, x).padded(open.reaches[i]), near);
    for (const unsigned int k : near)
      if (k < i && (surface.vertices[open.numbers[k]] - x).norm() < open.reaches[k])
        merged[v] = std::min(merged[v], merged[open.numbers[k]]);
    if (merged[v] != v)
      places.push_back(x);
  }
  for (Facet<dim> &facet : surface.facets)
    for (unsigned int &v : facet)
      v = merged[v];
  surface.erase_facets(is_collapsed<dim>);
  return places;
}

/// Splits each triangle at the vertices of others that lie on one of its open edges.
Places<3> split_at_junctions(PatchedSurface<3> &surface, const SideMap<3> &sides,
                             const double tolerance) {
  const OpenVertices<3> open(surface, sides);
  std::set<std::array<unsigned int, 2>> open_edges;
  std::set<unsigned int> waiting;
  for (const auto &[ends, facets] : sides)
    if (facets.size() == 1) {
      open_edges.insert(ends);
      waiting.insert(facets[0].facet);
    }
  const auto key = [](const unsigned int a, const unsigned int b) {
    return std::array{std::min(a, b), std::max(a, b)};
  };
  std::vector<unsigned int> near;
  const auto vertex_on = [&](const Facet<3> &facet) -> std::optional<unsigned int> {
    const Tensor<1, 3> &from = surface.vertices[facet[0]], edge = surface.vertices[facet[1]] - from;
    const double reach = std::max(tolerance, 0.1 * crack_width * edge.norm());
    Box<3> box(from, from);
    box.include(from + edge);
    open.tree.find(box.padded(reach), near);
    std::sort(near.begin(), near.end());
    for (const unsigned int k : near) {
      const Tensor<1, 3> way = surface.vertices[open.numbers[k]] - from;
      if (const double part = way * edge / edge.norm_square();
          part > 0 && part < 1 &&
          (way - part * edge).norm() < std::max(tolerance, std::min(reach, open.reaches[k])) &&
          std::count(facet.begin(), facet.end(), open.numbers[k]) == 0)
        return open.numbers[k];
    }
    return std::nullopt;
  };

  Places<3> places;
  while (!waiting.empty()) {
    const unsigned int f = waiting.extract(waiting.begin()).value();
    Facet<3> facet = surface.facets[f];
    for (int i = 0; i < 3; ++i, std::rotate(facet.begin(), facet.begin() + 1, facet.end()))
      if (const auto v =
              open_edges.count(key(facet[0], facet[1])) > 0 ? vertex_on(facet) : std::nullopt) {
        open_edges.insert({key(facet[0], *v), key(facet[1], *v)});
        waiting.insert({f, static_cast<unsigned int>(surface.facets.size())});
        surface.facets[f] = {facet[0], *v, facet[2]};
        surface.add_facet({*v, facet[1], facet[2]}, surface.ids[f]);
        places.push_back(surface.vertices[*v]);
        break;
      }
  }
  return places;
}

template <int dim>
void require_two_sides(const Polyhedron<dim> &surface) {
  for (const auto &[ends, facets] : map_sides<dim>(surface.facets))
    if (facets.size() == 2 && facets[0].is_forward == facets[1].is_forward)
      throw Unsupported(
          "the surface is twisted, so that it has no inside; it meets its own back at " +
          to_text(surface.vertices[ends[0]]));
}

/// Adds a note on some places, and returns whether there are any.
template <int dim>
bool note_places(const Places<dim> &places, const std::string &what,
                 std::vector<std::string> &notes) {
  if (!places.empty())
    notes.push_back(std::to_string(places.size()) + " " + what + "; the first is at " +
                    to_text(places[0]) + ".");
  return !places.empty();
}

/// Mends all but the orientation, and returns the areas that the facets had before they were turned
/// alike.
template <int dim>
std::vector<Tensor<1, dim>> close_gaps(PatchedSurface<dim> &surface, const unsigned int first_cap,
                                       std::vector<std::string> &notes) {
  const auto note = [&](const Places<dim> &places, const std::string &what) {
    return note_places(places, what, notes);
  };
  const double tolerance = same_place * surface.box().extent().norm();
  weld(surface, tolerance);
  note(drop_doubled_facets(surface), "facet(s) repeat another, and are left out");
  SideMap<dim> sides = map_sides<dim>(surface.facets);
  if (note(close_cracks(surface, {surface, sides}), "crack(s) have been closed"))
    sides = map_sides<dim>(surface.facets);
  if constexpr (dim == 3)
    if (note(split_at_junctions(surface, sides, tolerance), "T-junction(s) have been mended"))
      sides = map_sides<dim>(surface.facets);
  require_manifold(surface, sides, true);

  std::vector<Tensor<1, dim>> given_areas;
  for (std::size_t f = 0; f < surface.facets.size(); ++f)
    given_areas.push_back(surface.area(f));
  orient_pieces(surface, sides);
  sides.clear();
  require_two_sides(surface);
  note(close_openings(surface, first_cap), "small hole(s) have been filled");
  return given_areas;
}

/// Returns each connected piece as a closed surface of its own that faces outwards.
template <int dim>
std::vector<Interior<dim>> split_into_parts(PatchedSurface<dim> &surface, const double tolerance) {
  std::vector<Interior<dim>> parts;
  for (const std::vector<unsigned int> &piece :
       orient_pieces(surface, map_sides<dim>(surface.facets))) {
    PatchedSurface<dim> part;
    for (const unsigned int f : piece) {
      Facet<dim> facet;
      std::iota(facet.begin(), facet.end(), part.vertices.size());
      part.add_facet(facet, 0);
      for (const Tensor<1, dim> &x : surface.corners(f))
        part.vertices.push_back(x);
    }
    weld(part, tolerance);
    finish_surface(part, tolerance);
    parts.emplace_back(std::move(part));
  }
  return parts;
}

template <int dim>
double whole_area(const Polyhedron<dim> &surface) {
  double area = 0;
  for (std::size_t f = 0; f < surface.facets.size(); ++f)
    area += surface.area(f).norm();
  return area;
}

} // namespace

/// The parts are taken by falling volume. One that lies wholly within another bounds a cavity.
template <int dim>
Polyhedron<dim> mend_body(const Polyhedron<dim> &loose, std::vector<std::string> &notes) {
  PatchedSurface<dim> surface{loose, std::vector<unsigned int>(loose.facets.size())};
  close_gaps(surface, 1, notes);
  if (const auto cap = std::find(surface.ids.begin(), surface.ids.end(), 1U);
      cap != surface.ids.end())
    throw Unsupported("the surface is not closed: it has a hole at " +
                      to_text(surface.center(cap - surface.ids.begin())));
  const std::vector<Interior<dim>> parts =
      split_into_parts(surface, same_place * loose.box().extent().norm());
  if (parts.empty())
    throw BadMesh("it has no facets");
  std::multimap<double, const Interior<dim> *> by_volume;
  for (const Interior<dim> &part : parts)
    by_volume.emplace(-part.surface.volume(), &part);

  Polyhedron<dim> body = by_volume.begin()->second->surface;
  Places<dim> joints;
  for (auto next = std::next(by_volume.begin()); next != by_volume.end(); ++next) {
    const Interior<dim> so_far(body), &part = *next->second;
    const double share = area_inside(part.surface, so_far) / whole_area(part.surface);
    const bool is_cavity =
        share > 1 - 1e-9 && std::any_of(by_volume.begin(), next, [&](const auto &host) {
          return area_inside(part.surface, *host.second) > (1 - 1e-9) * whole_area(part.surface);
        });
    if (share > 0 && !is_cavity)
      joints.push_back(part.box.center());
    body = combine(so_far, is_cavity ? SolidOperation::subtract : SolidOperation::unite, part);
  }
  note_places(joints, "part(s) overlap another, and have been united with it", notes);
  return body;
}

template <int dim>
void mend_surface(PatchedSurface<dim> &surface, const unsigned int first_cap,
                  std::vector<std::string> &notes) {
  const std::vector<Tensor<1, dim>> given_areas = close_gaps(surface, first_cap, notes);
  finish_surface(surface, same_place * surface.box().extent().norm());

  Places<dim> turned;
  for (std::size_t f = 0; f < given_areas.size(); ++f)
    if (given_areas[f] * surface.area(f) < -0.5 * surface.area(f).norm_square())
      turned.push_back(surface.center(f));
  // A curve has no side that is commonly the outer one.
  if (dim == 3 && turned.size() > 0.99 * given_areas.size())
    notes.push_back(
        "The surface was the wrong way out, and has been turned. The fluid is inside it; "
        "for a flow round it, make it a Solid with Kind = rigid.");
  else if (dim == 3)
    note_places(turned, "facet(s) faced inwards, and have been turned", notes);
}

template Polyhedron<2> mend_body(const Polyhedron<2> &, std::vector<std::string> &);
template Polyhedron<3> mend_body(const Polyhedron<3> &, std::vector<std::string> &);
template void mend_surface(PatchedSurface<2> &, unsigned int, std::vector<std::string> &);
template void mend_surface(PatchedSurface<3> &, unsigned int, std::vector<std::string> &);

} // namespace ifem::meshes
