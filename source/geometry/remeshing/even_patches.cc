#include <ifem/geometry/remeshing/even_patches.h>
#include <ifem/geometry/remeshing/even_triangles.h>

#include <memory>

namespace ifem {

namespace {

using SmoothCurve = std::shared_ptr<const SmoothSurface<2>>;

/// Cuts a chain of segments, which has no corner within, into parts of equal length in sizes.
void add_chain(const SmoothCurve &curve, const std::vector<unsigned int> &chain,
               std::vector<SurfacePatch<2>> &patches) {
  const LabelledSurface<2> &given = curve->given;
  std::vector<double> ends = {0};
  for (const unsigned int f : chain)
    ends.push_back(ends.back() + given.area(f).norm() / given.sizes[f]);
  const auto at = std::make_shared<std::function<Tensor<1, 2>(double)>>([=](const double part) {
    const double goal = part * ends.back();
    const std::size_t k =
        std::upper_bound(ends.begin() + 1, ends.end() - 1, goal) - ends.begin() - 1;
    const auto [a, b] = curve->given.corners(chain[k]);
    return curve
        ->project(a + (goal - ends[k]) / (ends[k + 1] - ends[k]) * (b - a),
                  curve->given.area(chain[k]))
        .position;
  });
  const auto id_at = [&](const unsigned int v) {
    const auto found = given.rim_ids.find({v, v});
    return found != given.rim_ids.end() ? found->second : 0;
  };
  const auto n = static_cast<unsigned int>(std::ceil(ends.back() - 1e-6));
  for (unsigned int i = 0; i < n; ++i)
    patches.push_back(
        {[=](const Tensor<1, 1> &unit) { return (*at)((i + unit[0]) / n); },
         {id_at(given.facets[chain.front()][0]), id_at(given.facets[chain.back()][1])},
         given.ids[chain[0]]});
}

std::vector<SurfacePatch<2>> patches_on(const SmoothCurve &curve) {
  const std::vector<Facet<2>> &facets = curve->given.facets;
  std::map<unsigned int, unsigned int> from_vertex;
  for (unsigned int f = 0; f < facets.size(); ++f)
    from_vertex[facets[f][0]] = f;
  std::vector<SurfacePatch<2>> patches;
  // The chains that begin at corners come first, and what is left of the curve is closed.
  for (const bool needs_corner : {true, false})
    for (const Facet<2> &first : facets) {
      std::vector<unsigned int> chain;
      for (unsigned int v = first[0];
           from_vertex.count(v) > 0 &&
           (chain.empty() ? curve->is_corner[v] || !needs_corner : !curve->is_corner[v]);
           v = facets[chain.back()][1])
        chain.push_back(from_vertex.extract(v).mapped());
      if (!chain.empty())
        add_chain(curve, chain, patches);
    }
  return patches;
}

/// A CurvedTriangle is the quadratic one through its corners and the middles of its sides, moved to
/// the nearest points of a surface.
struct CurvedTriangle {
  Tensor<1, 3> operator()(const std::array<double, 3> &weights) const {
    Tensor<1, 3> x, normal;
    for (int i = 0; i < 3; ++i) {
      const double own = weights[i], next = weights[(i + 1) % 3];
      x += own * (2 * own - 1) * corners[i].position + 4 * own * next * middles[i];
      normal += own * corners[i].normal;
      if (own > 1 - 1e-9)
        return corners[i].position;
    }
    for (int i = 0; i < 3; ++i)
      if (curves[i] && weights[(i + 2) % 3] < 1e-9)
        return surface->project_on_curve(x, *curves[i]).position;
    return surface->project(x, normal).position;
  }

  std::shared_ptr<const SmoothSurface<3>> surface;
  std::array<EvenTriangles::Spot, 3> corners = {};
  std::array<Tensor<1, 3>, 3> middles = {};
  std::array<std::optional<unsigned int>, 3> curves = {};
};

std::vector<SurfacePatch<3>> patches_on(const std::shared_ptr<const SmoothSurface<3>> &surface) {
  EvenTriangles mesh(*surface);
  const Tensor<1, 3> extent = surface->given.box().extent();
  const auto axis = std::max_element(&extent[0], &extent[0] + 3) - &extent[0];
  std::stable_sort(mesh.triangles.begin(), mesh.triangles.end(), [&](const auto &a, const auto &b) {
    const auto slice = [&](const auto &own) {
      return std::floor(1e3 * mesh.vertices[own.corners[0]].position[axis] / extent[axis] + 0.37);
    };
    return slice(a) < slice(b);
  });

  std::vector<SurfacePatch<3>> patches;
  for (const auto &[corners, region] : mesh.triangles) {
    CurvedTriangle triangle{surface};
    std::array<unsigned int, 3> ids{};
    for (int i = 0; i < 3; ++i) {
      const EvenTriangles::Spot &a = triangle.corners[i] = mesh.vertices[corners[i]],
                                &b = mesh.vertices[corners[(i + 1) % 3]];
      const Tensor<1, 3> x = (a.position + b.position) / 2;
      if (const auto curve = mesh.curve_of.find(LabelledSurface<3>::side_of(corners, i));
          curve != mesh.curve_of.end()) {
        triangle.curves[i] = curve->second;
        triangle.middles[i] = surface->project_on_curve(x, curve->second).position;
        ids[i] = surface->rim_ids[curve->second].value_or(0);
      } else
        triangle.middles[i] = surface->project(x, a.normal + b.normal).position;
    }
    add_triangle_patches(triangle, ids, region, patches);
  }
  return patches;
}

} // namespace

template <int dim>
std::vector<SurfacePatch<dim>> even_patches(LabelledSurface<dim> surface) {
  // A side of a triangle is two of a patch.
  for (double &size : surface.sizes)
    size *= dim - 1;
  return patches_on(std::make_shared<const SmoothSurface<dim>>(std::move(surface)));
}

template std::vector<SurfacePatch<2>> even_patches(LabelledSurface<2>);
template std::vector<SurfacePatch<3>> even_patches(LabelledSurface<3>);

} // namespace ifem
