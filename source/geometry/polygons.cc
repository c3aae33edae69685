#include <ifem/geometry/polygons.h>

#include <map>
#include <numeric>

namespace ifem {

namespace {

using Vertices = std::vector<Tensor<1, 3>>;

/// Returns twice the area of a triangle as it is seen along a unit normal.
double turn(const Tensor<1, 3> &a, const Tensor<1, 3> &b, const Tensor<1, 3> &c,
            const Tensor<1, 3> &normal) {
  return cross_product_3d(b - a, c - a) * normal;
}

Tensor<1, 3> direction_of(const Tensor<1, 3> &x) {
  return x / std::max(x.norm(), std::numeric_limits<double>::min());
}

/// Returns whether `inner` lies in the plane of `outer`, and inside it.
bool is_nested(const Loop &inner, const Loop &outer, const Vertices &vertices) {
  const Tensor<1, 3> area = loop_area(outer, vertices), normal = direction_of(area);
  const double thickness = 0.01 * std::sqrt(area.norm());
  for (const unsigned int v : inner)
    if (std::abs((vertices[v] - vertices[outer[0]]) * normal) > thickness)
      return false;
  const Tensor<1, 3> &x = vertices[inner[0]];
  double angle = 0;
  for (std::size_t i = 0; i < outer.size(); ++i) {
    const Tensor<1, 3> &a = vertices[outer[i]], &b = vertices[outer[(i + 1) % outer.size()]];
    angle += std::atan2(turn(x, a, b, normal), (a - x) * (b - x));
  }
  return angle > M_PI;
}

/// The cut runs between the two vertices that are nearest to each other.
void cut_to(Loop inner, Loop &outer, const Vertices &vertices) {
  if (loop_area(inner, vertices) * loop_area(outer, vertices) > 0)
    std::reverse(inner.begin(), inner.end());
  std::tuple<double, std::ptrdiff_t, std::ptrdiff_t> best(std::numeric_limits<double>::max(), 0, 0);
  for (std::size_t i = 0; i < inner.size(); ++i)
    for (std::size_t k = 0; k < outer.size(); ++k)
      best = std::min(best, {(vertices[inner[i]] - vertices[outer[k]]).norm_square(), i, k});
  const auto [square, i, k] = best;
  std::rotate(inner.begin(), inner.begin() + i, inner.end());
  inner.insert(inner.end(), {inner[0], outer[k]});
  outer.insert(outer.begin() + k + 1, inner.begin(), inner.end());
}

/// This class changes the edges of a surface, one pass at a time. It leaves a triangle alone for
/// the rest of a pass once it has changed it.
class EdgePass {
public:
  explicit EdgePass(Polyhedron<3> &surface) : surface(surface), is_changed(surface.facets.size()) {
    for (unsigned int f = 0; f < surface.facets.size(); ++f)
      for (int i = 0; i < 3; ++i)
        edges[{surface.facets[f][i], surface.facets[f][(i + 1) % 3]}] = {
            f, surface.facets[f][(i + 2) % 3]};
  }

  /// These two return whether they have changed anything.
  bool flip() {
    for (const auto &[edge, own] : edges) {
      const auto [a, b] = edge;
      const auto found = edges.find({b, a});
      if (found == edges.end() || is_changed[own.facet] || is_changed[found->second.facet])
        continue;
      const Side &other = found->second;
      if (edges.count({own.apex, other.apex}) + edges.count({other.apex, own.apex}) == 0 &&
          gains_from_flip(a, b, own.apex, other.apex)) {
        replace(own.facet, {a, other.apex, own.apex});
        replace(other.facet, {b, own.apex, other.apex});
      }
    }
    return has_changed();
  }

  bool split(const double longest, const bool may_split_rim) {
    std::vector<std::pair<double, Edge>> long_edges;
    for (const auto &[edge, own] : edges)
      if (const double length = (x(edge.first) - x(edge.second)).norm(); length > longest)
        long_edges.emplace_back(-length, edge);
    std::sort(long_edges.begin(), long_edges.end());
    for (const auto &[length, edge] : long_edges) {
      const auto [a, b] = edge;
      const auto found = edges.find({b, a});
      if (is_changed[edges.at(edge).facet] ||
          (found == edges.end() ? !may_split_rim : is_changed[found->second.facet]))
        continue;
      surface.vertices.push_back(0.5 * (x(a) + x(b)));
      halve(edge);
      if (found != edges.end())
        halve({b, a});
    }
    return has_changed();
  }

private:
  using Edge = std::pair<unsigned int, unsigned int>;
  struct Side {
    unsigned int facet, apex;
  };

  const Tensor<1, 3> &x(const unsigned int v) const { return surface.vertices[v]; }
  bool has_changed() const { return std::count(is_changed.begin(), is_changed.end(), true) > 0; }

  void replace(const unsigned int f, const Facet<3> &facet) {
    surface.facets[f] = facet;
    is_changed[f] = true;
  }

  /// The middle is the last vertex.
  void halve(const Edge &edge) {
    const auto [facet, apex] = edges.at(edge);
    const unsigned int middle = surface.vertices.size() - 1;
    replace(facet, {edge.first, middle, apex});
    surface.facets.push_back({middle, edge.second, apex});
  }

  bool gains_from_flip(const unsigned int a, const unsigned int b, const unsigned int c,
                       const unsigned int d) const {
    const auto angle = [&](const unsigned int apex) {
      return std::atan2(cross_product_3d(x(a) - x(apex), x(b) - x(apex)).norm(),
                        (x(a) - x(apex)) * (x(b) - x(apex)));
    };
    constexpr double flat_cosine = 0.99;
    const Tensor<1, 3> first = cross_product_3d(x(d) - x(a), x(c) - x(a)),
                       second = cross_product_3d(x(c) - x(b), x(d) - x(b));
    return angle(c) + angle(d) > M_PI + 1e-6 &&
           first * second > flat_cosine * first.norm() * second.norm();
  }

  Polyhedron<3> &surface;
  std::map<Edge, Side> edges;
  std::vector<bool> is_changed;
};

} // namespace

Tensor<1, 3> loop_area(const Loop &loop, const Vertices &vertices) {
  Tensor<1, 3> area;
  for (std::size_t i = 2; i < loop.size(); ++i)
    area += facet_area<3>(corners_of<3>({loop[0], loop[i - 1], loop[i]}, vertices));
  return area;
}

/// It clips ears, always the one with the shortest base.
std::vector<Facet<3>> fill_loop(const Loop &loop, const Vertices &vertices) {
  const Tensor<1, 3> normal = direction_of(loop_area(loop, vertices));
  struct Corner {
    unsigned int vertex;
    /// This says whether the corner is no ear, and has the length of its base.
    std::pair<bool, double> rank;
  };
  std::vector<Corner> corners;
  for (const unsigned int v : loop)
    corners.push_back({v, {}});
  const auto ear_at = [&](const std::size_t i) {
    const std::size_t n = corners.size();
    return Facet<3>{corners[(i + n - 1) % n].vertex, corners[i].vertex,
                    corners[(i + 1) % n].vertex};
  };
  const auto judge = [&](const std::size_t i) {
    const Facet<3> ear = ear_at(i);
    const Tensor<1, 3> &a = vertices[ear[0]], &b = vertices[ear[1]], &c = vertices[ear[2]];
    // Three points of a straight edge are no ear, even in single precision.
    const double base = (c - a).norm(), flat = 1e-5 * base * base;
    const auto is_in_ear = [&](const Corner &other) {
      const Tensor<1, 3> &x = vertices[other.vertex];
      return turn(c, a, x, normal) >= -flat && turn(a, b, x, normal) >= 0 &&
             turn(b, c, x, normal) >= 0 && std::count(ear.begin(), ear.end(), other.vertex) == 0;
    };
    corners[i].rank = {turn(a, b, c, normal) <= flat ||
                           std::any_of(corners.begin(), corners.end(), is_in_ear),
                       base};
  };

  for (std::size_t i = 0; i < corners.size(); ++i)
    judge(i);
  std::vector<Facet<3>> facets;
  while (corners.size() >= 3) {
    const auto best =
        std::min_element(corners.begin(), corners.end(),
                         [](const auto &a, const auto &b) { return a.rank < b.rank; });
    const std::size_t i = best - corners.begin();
    facets.push_back(ear_at(i));
    corners.erase(best);
    judge(i % corners.size());
    judge((i + corners.size() - 1) % corners.size());
  }
  return facets;
}

std::vector<Loop> join_nested_loops(std::vector<Loop> loops, const Vertices &vertices) {
  std::stable_sort(loops.begin(), loops.end(), [&](const Loop &a, const Loop &b) {
    return loop_area(a, vertices).norm() > loop_area(b, vertices).norm();
  });
  std::vector<Loop> joined;
  for (const Loop &loop : loops)
    if (const auto outer =
            std::find_if(joined.begin(), joined.end(),
                         [&](const Loop &other) { return is_nested(loop, other, vertices); });
        outer != joined.end())
      cut_to(loop, *outer, vertices);
    else
      joined.push_back(loop);
  return joined;
}

void improve_triangles(Polyhedron<3> &surface, const double longest, const bool may_split_rim) {
  // Beside a long edge of the rim, splitting would never end.
  constexpr int max_splits = 30, max_flips = 200;
  for (int split = 0; split < max_splits; ++split) {
    for (int flip = 0; flip < max_flips && EdgePass(surface).flip();)
      ++flip;
    if (!EdgePass(surface).split(longest, may_split_rim))
      return;
  }
}

} // namespace ifem
