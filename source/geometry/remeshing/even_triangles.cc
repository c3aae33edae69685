#include <ifem/geometry/remeshing/even_triangles.h>

namespace ifem {

namespace {

/// These are the longest and the shortest edge that is left alone, as parts of the wanted length.
constexpr double longest_edge = 4. / 3, shortest_edge = 0.8;

bool has_corner(const Facet<3> &corners, const unsigned int v) {
  return std::count(corners.begin(), corners.end(), v) > 0;
}

Facet<3> with_corner(Facet<3> corners, const unsigned int old, const unsigned int v) {
  std::replace(corners.begin(), corners.end(), old, v);
  return corners;
}

unsigned int third_corner(const Facet<3> &corners, const EvenTriangles::Side &side) {
  return corners[0] + corners[1] + corners[2] - side.first - side.second;
}

} // namespace

EvenTriangles::EvenTriangles(const SmoothSurface<3> &surface)
    : curve_of(surface.curve_of), surface(surface), around(surface.given.vertices.size()) {
  const LabelledSurface<3> &given = surface.given;
  for (unsigned int v = 0; v < given.vertices.size(); ++v)
    vertices.push_back({given.vertices[v], surface.normals[v], 0});
  for (unsigned int f = 0; f < given.facets.size(); ++f) {
    triangles.push_back({given.facets[f], given.ids[f]});
    for (const unsigned int v : given.facets[f]) {
      around[v].push_back(f);
      vertices[v].size = given.sizes[f];
    }
  }

  constexpr unsigned int n_rounds = 10;
  for (unsigned int round = 0; round < n_rounds; ++round) {
    for (bool has_changed = true; std::exchange(has_changed, false);) {
      const auto sides = list_sides();
      for (auto side = sides.rbegin(); side != sides.rend() && side->first > longest_edge; ++side) {
        split(side->second);
        has_changed = round == 0;
      }
    }
    for (bool has_changed = true; std::exchange(has_changed, false);)
      for (const auto &[length, side] : list_sides())
        if (length < shortest_edge &&
            (collapse(side.first, side.second) || collapse(side.second, side.first)))
          has_changed = true;
    for (int pass = 0; pass < 2; ++pass) {
      for (const auto &[length, side] : list_sides())
        flip(side);
      for (unsigned int v = 0; v < vertices.size(); ++v)
        relax(v);
    }
  }
  const auto is_gone = [](const Triangle &own) { return own.corners[0] == own.corners[1]; };
  triangles.erase(std::remove_if(triangles.begin(), triangles.end(), is_gone), triangles.end());
}

double EvenTriangles::relative_length(const unsigned int a, const unsigned int b) const {
  return (vertices[a].position - vertices[b].position).norm() * 2 /
         (vertices[a].size + vertices[b].size);
}

std::vector<std::pair<double, EvenTriangles::Side>> EvenTriangles::list_sides() const {
  std::vector<std::pair<double, Side>> sides;
  for (unsigned int v = 0; v < vertices.size(); ++v)
    for (const unsigned int other : neighbors(v))
      // Round-off must not decide between edges of one length.
      if (v < other)
        sides.emplace_back(std::round(1e5 * relative_length(v, other)) / 1e5, Side(v, other));
  std::sort(sides.begin(), sides.end());
  return sides;
}

std::vector<unsigned int> EvenTriangles::triangles_at(const Side &side) const {
  std::vector<unsigned int> found;
  for (const unsigned int t : around[side.first])
    if (has_corner(triangles[t].corners, side.second))
      found.push_back(t);
  return found;
}

std::vector<unsigned int> EvenTriangles::neighbors(const unsigned int v) const {
  std::vector<unsigned int> found;
  for (const unsigned int t : around[v])
    for (const unsigned int other : triangles[t].corners)
      if (other != v)
        found.push_back(other);
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

std::vector<unsigned int> EvenTriangles::neighbors_on_curves(const unsigned int v) const {
  std::vector<unsigned int> found;
  for (const unsigned int other : neighbors(v))
    if (curve_of.count(std::minmax(v, other)) > 0)
      found.push_back(other);
  return found;
}

Tensor<1, 3> EvenTriangles::area_of(const Facet<3> &corners) const {
  return facet_area<3>(std::array{vertices[corners[0]].position, vertices[corners[1]].position,
                                  vertices[corners[2]].position});
}

bool EvenTriangles::fits(const Facet<3> &corners, const Tensor<1, 3> &before) const {
  constexpr double least_cosine = 0.7;
  const Tensor<1, 3> area = area_of(corners);
  return area * before > 0.3 * area.norm() * before.norm() && area.norm() > 1e-6 * before.norm() &&
         std::all_of(corners.begin(), corners.end(), [&](const unsigned int v) {
           const Tensor<1, 3> &normal = vertices[v].normal;
           // A triangle that is no worse than the one before will do.
           return area * normal >= area.norm() * std::min(least_cosine * normal.norm(),
                                                          before * normal / before.norm());
         });
}

void EvenTriangles::replace(const unsigned int t, const Facet<3> &corners) {
  for (const unsigned int v : std::exchange(triangles[t].corners, corners))
    around[v].erase(std::remove(around[v].begin(), around[v].end(), t), around[v].end());
  if (corners[0] != corners[1])
    for (const unsigned int v : corners)
      around[v].push_back(t);
}

void EvenTriangles::split(const Side &side) {
  const auto [a, b] = side;
  const unsigned int middle = vertices.size();
  const Tensor<1, 3> x = (vertices[a].position + vertices[b].position) / 2;
  const std::vector<unsigned int> own = triangles_at(side);
  if (const auto curve = curve_of.extract(side)) {
    vertices.push_back(surface.project_on_curve(x, curve.mapped()));
    curve_of[{a, middle}] = curve_of[{b, middle}] = curve.mapped();
  } else {
    // It moves to the surface later, when that turns no sliver over.
    vertices.push_back(surface.project(x, area_of(triangles[own[0]].corners)));
    vertices.back().position = x;
  }
  around.emplace_back();
  for (const unsigned int t : own) {
    const Triangle whole = triangles[t];
    replace(t, with_corner(whole.corners, a, middle));
    triangles.push_back(whole);
    replace(triangles.size() - 1, with_corner(whole.corners, b, middle));
  }
}

bool EvenTriangles::collapse(const unsigned int from, const unsigned int to) {
  const Side side = std::minmax(from, to);
  const std::vector<unsigned int> lost = triangles_at(side), along = neighbors_on_curves(from);
  if (lost.empty() || (from < surface.is_corner.size() && surface.is_corner[from]) ||
      (!along.empty() && curve_of.count(side) == 0))
    return false;
  // If the two have another neighbour in common, the surface would be pinched.
  const std::vector<unsigned int> first = neighbors(from), second = neighbors(to);
  std::vector<unsigned int> common;
  std::set_intersection(first.begin(), first.end(), second.begin(), second.end(),
                        std::back_inserter(common));
  if (common.size() != lost.size())
    return false;
  for (const unsigned int v : first)
    if (std::count(common.begin(), common.end(), v) > 0
            ? around[v].size() <= (neighbors_on_curves(v).empty() ? 3 : 1) ||
                  std::count(along.begin(), along.end(), v) > 0
            : relative_length(v, to) > longest_edge)
      return false;
  for (const unsigned int t : around[from])
    if (const Facet<3> &corners = triangles[t].corners;
        !has_corner(corners, to) && !fits(with_corner(corners, from, to), area_of(corners)))
      return false;

  for (const unsigned int v : along)
    if (const unsigned int curve = curve_of.extract(std::minmax(from, v)).mapped(); v != to)
      curve_of[std::minmax(to, v)] = curve;
  for (const unsigned int t : std::vector(around[from]))
    replace(t, has_corner(triangles[t].corners, to) ? Facet<3>()
                                                    : with_corner(triangles[t].corners, from, to));
  return true;
}

/// It flips if the two opposite angles sum to more than a straight one, as in Delaunay's mesh.
void EvenTriangles::flip(const Side &side) {
  const std::vector<unsigned int> own = triangles_at(side);
  if (own.size() != 2 || curve_of.count(side) > 0)
    return;
  const Facet<3> first = triangles[own[0]].corners, second = triangles[own[1]].corners;
  const unsigned int c = third_corner(first, side), d = third_corner(second, side);
  double cosines = 0;
  for (const unsigned int v : {c, d}) {
    const Tensor<1, 3> a = vertices[side.first].position - vertices[v].position,
                       b = vertices[side.second].position - vertices[v].position;
    cosines += a * b / (a.norm() * b.norm());
  }
  const Facet<3> left = with_corner(first, side.first, d),
                 right = with_corner(second, side.second, c);
  const Tensor<1, 3> before = area_of(first) + area_of(second);
  if (cosines > -1e-3 || !triangles_at({c, d}).empty() || !fits(left, before) ||
      !fits(right, before))
    return;
  replace(own[0], left);
  replace(own[1], right);
}

void EvenTriangles::relax(const unsigned int v) {
  if (around[v].empty() || (v < surface.is_corner.size() && surface.is_corner[v]))
    return;
  const std::vector<unsigned int> along = neighbors_on_curves(v);
  Tensor<1, 3> middle, normal;
  double total = 0;
  for (const unsigned int other : along.empty() ? neighbors(v) : along) {
    middle += vertices[other].position / vertices[other].size;
    total += 1 / vertices[other].size;
  }
  std::vector<Tensor<1, 3>> areas;
  for (const unsigned int t : around[v])
    normal += areas.emplace_back(area_of(triangles[t].corners));
  const Spot before = vertices[v];
  for (const double part : {1., 0.3, 0.}) {
    Tensor<1, 3> way = part * (middle / total - before.position);
    way -= (way * normal) / normal.norm_square() * normal;
    vertices[v] = along.empty() ? surface.project(before.position + way, normal)
                                : surface.project_on_curve(before.position + way,
                                                           curve_of.at(std::minmax(v, along[0])));
    bool is_sound = true;
    for (std::size_t k = 0; k < areas.size(); ++k)
      is_sound = is_sound && fits(triangles[around[v][k]].corners, areas[k]);
    if (is_sound)
      return;
  }
  vertices[v] = before;
}

} // namespace ifem
