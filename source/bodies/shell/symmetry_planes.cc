#include <ifem/base/text.h>
#include <ifem/bodies/shell/symmetry_planes.h>

#include <deal.II/base/symmetric_tensor.h>

namespace ifem {

namespace {

/// A plane that leans from the shell's normal by more than this angle is no plane of symmetry.
constexpr double max_slant = 0.3;

/// An EdgePlane has the nodes of the edges with one id.
template <int dim>
struct EdgePlane {
  /// Returns the first node that is off the plane with this normal, if there is one.
  std::optional<Tensor<1, dim>> find_stray(const Tensor<1, dim> &normal) const {
    for (const auto &[node, x] : nodes)
      if (std::abs((x - nodes.begin()->second) * normal) > tolerance)
        return x;
    return std::nullopt;
  }

  /// The plane holds the nodes, and as nearly as it then can the shell's normals. The second result
  /// says whether the nodes alone determine it.
  std::pair<Tensor<1, dim>, bool> fit(const std::vector<Tensor<1, dim>> &directors) const {
    dealii::SymmetricTensor<2, dim> moments;
    for (const auto &[node, x] : nodes)
      for (const Tensor<1, dim> &way :
           {x - nodes.begin()->second, 10 * tolerance * directors[node]})
        moments += symmetrize(outer_product(way, way));
    const auto axes = eigenvectors(moments, dealii::SymmetricTensorEigenvectorMethod::jacobi);
    return {axes[dim - 1].second, find_stray(axes[dim - 2].second).has_value()};
  }

  const SolidBoundary *boundary;
  double tolerance;
  std::map<unsigned int, Tensor<1, dim>> nodes = {};
};

/// Returns the normals of those of some facets that hold a point, and then the axes.
template <int dim>
std::vector<Tensor<1, dim>> likely_normals(const Polyhedron<dim> &walls, const Tensor<1, dim> &x,
                                           const double tolerance) {
  std::vector<Tensor<1, dim>> normals;
  for (std::size_t f = 0; f < walls.facets.size(); ++f)
    if (distance_to_facet<dim>(walls.corners(f), x) < tolerance)
      normals.push_back(walls.area(f) / walls.area(f).norm());
  for (int d = 0; d < dim; ++d)
    normals.emplace_back()[d] = 1;
  return normals;
}

} // namespace

template <int dim>
SymmetryPlanes<dim>::SymmetryPlanes(const ThinBody<dim> &body,
                                    const std::vector<Tensor<1, dim>> &directors,
                                    const double roughness, const Discretization<dim> &spaces) {
  // Mesh files may have single precision.
  const double tolerance = 1e-5 * body.size(), doubt = std::min(1.5 * roughness + 1e-5, max_slant);
  std::map<std::pair<const SolidBoundary *, unsigned int>, EdgePlane<dim>> planes;
  for (const auto &edge : body.edges)
    if (edge.boundary != nullptr && edge.boundary->slips)
      for (const unsigned int node : body.mesh.side_nodes(edge.cell, edge.side))
        planes.try_emplace({edge.boundary, edge.id}, EdgePlane<dim>{edge.boundary, tolerance})
            .first->second.nodes[node] = body.mesh.nodes[node];
  if (planes.empty())
    return;

  const Polyhedron<dim> walls = spaces.boundary_facets(
      [](const FluidBoundary &boundary) { return boundary.type == FluidBoundary::Type::slip; });
  for (const auto &[key, plane] : planes) {
    const unsigned int id = key.second;
    const Place &place = plane.boundary->ids.place;
    auto [n, is_sure] = plane.fit(directors);
    if (const auto stray = plane.find_stray(n))
      place.fail("a slip boundary is a plane of symmetry, but the id " + std::to_string(id) +
                 " is not flat, as at " + to_text(*stray) + "; give each plane an id of its own");
    for (const Tensor<1, dim> &likely :
         likely_normals(walls, plane.nodes.begin()->second, tolerance))
      if (std::abs(likely * n) > std::cos(doubt) && !plane.find_stray(likely)) {
        n = likely;
        is_sure = true;
        break;
      }
    if (constexpr double harmless = 0.005; !is_sure && roughness > harmless)
      warnings.push_back(place.name + ": the mesh tells the plane of the id " + std::to_string(id) +
                         " only to about " + to_text(std::ceil(roughness * 180 / M_PI)) +
                         " degrees; let it be a slip boundary of the fluid too.");

    for (const auto &[node, X] : plane.nodes) {
      if (std::abs(directors[node] * n) > max_slant + doubt)
        place.fail("a slip boundary is a plane of symmetry, but the shell does not meet that of "
                   "the id " +
                   std::to_string(id) + " at a right angle, as at " + to_text(X));
      if (std::abs(body.input.initial_displacement.vector(X, 0) * n) > tolerance)
        body.input.initial_displacement.place().fail(
            "this moves the solid off the plane of its slip boundary, at " + to_text(X) +
            "; place it by the Rotation and Offset of its mesh");
      normals[body.original(node)].push_back(n);
    }
  }
}

template struct SymmetryPlanes<2>;
template struct SymmetryPlanes<3>;

} // namespace ifem
