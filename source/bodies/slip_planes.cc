#include <ifem/base/box.h>
#include <ifem/base/text.h>
#include <ifem/bodies/slip_planes.h>
#include <ifem/geometry/surface.h>

namespace ifem {

namespace {

/// Mesh files may have single precision.
constexpr double plane_tolerance = 1e-5;

} // namespace

template <int dim>
void eliminate_normals(const unsigned int node, std::vector<Tensor<1, dim>> normals,
                       std::vector<LinearConstraint> &constraints) {
  std::vector<std::pair<int, const Tensor<1, dim> *>> pivots;
  for (Tensor<1, dim> &n : normals) {
    const int k =
        std::max_element(&n[0], &n[0] + dim,
                         [](const double a, const double b) { return std::abs(a) < std::abs(b); }) -
        &n[0];
    if (std::abs(n[k]) < 100 * plane_tolerance)
      continue;
    n /= double{n[k]};
    for (Tensor<1, dim> &other : normals)
      if (&other != &n)
        other -= other[k] * n;
    pivots.emplace_back(k, &n);
  }
  for (const auto &[k, n] : pivots) {
    constraints.push_back({dim * node + k, {}});
    for (int d = 0; d < dim; ++d)
      if (d != k && std::abs((*n)[d]) > 1e-12)
        constraints.back().masters.emplace_back(dim * node + d, -(*n)[d]);
  }
}

template <int dim>
std::pair<std::vector<unsigned int>, std::vector<LinearConstraint>>
constrain_slip(const std::vector<SlipFace> &faces, const std::vector<Tensor<1, dim>> &positions,
               const Formula &initial_displacement,
               const std::function<bool(unsigned int)> &is_free) {
  Box<dim> box;
  for (const Tensor<1, dim> &x : positions)
    box.include(x);
  const double tolerance = plane_tolerance * box.extent().norm();

  // By id, a point of its plane and the sum of n dS.
  std::map<unsigned int, std::array<Tensor<1, dim>, 2>> planes;
  for (const SlipFace &face : faces) {
    Facet<dim> facet;
    std::copy_n(face.nodes.begin(), dim, facet.begin());
    const Tensor<1, dim> area = facet_area<dim>(corners_of<dim>(facet, positions));
    auto &[point, sum] = planes[face.id];
    point = positions[facet[0]];
    sum += area * sum < 0 ? -area : area;
  }

  std::map<unsigned int, std::vector<Tensor<1, dim>>> normals;
  for (const SlipFace &face : faces) {
    const auto &[point, sum] = planes.at(face.id);
    const Tensor<1, dim> n = sum / sum.norm();
    for (const unsigned int node : face.nodes) {
      if (std::abs((positions[node] - point) * n) > tolerance)
        face.boundary->ids.place.fail("a slip boundary is a plane of symmetry, but the id " +
                                      std::to_string(face.id) + " is not flat, as at " +
                                      to_text(positions[node]) +
                                      "; give each plane an id of its own");
      if (std::abs(initial_displacement.vector(positions[node], 0) * n) > tolerance)
        initial_displacement.place().fail(
            "this moves the solid off the plane of its slip boundary, at " +
            to_text(positions[node]) + "; place it by the Rotation and Offset of its mesh");
      if (is_free(node))
        normals[node].push_back(n);
    }
  }

  std::pair<std::vector<unsigned int>, std::vector<LinearConstraint>> result;
  for (const auto &[node, list] : normals) {
    result.first.push_back(node);
    eliminate_normals(node, list, result.second);
  }
  return result;
}

template void eliminate_normals(unsigned int, std::vector<Tensor<1, 2>>,
                                std::vector<LinearConstraint> &);
template void eliminate_normals(unsigned int, std::vector<Tensor<1, 3>>,
                                std::vector<LinearConstraint> &);
template std::pair<std::vector<unsigned int>, std::vector<LinearConstraint>>
constrain_slip(const std::vector<SlipFace> &, const std::vector<Tensor<1, 2>> &, const Formula &,
               const std::function<bool(unsigned int)> &);
template std::pair<std::vector<unsigned int>, std::vector<LinearConstraint>>
constrain_slip(const std::vector<SlipFace> &, const std::vector<Tensor<1, 3>> &, const Formula &,
               const std::function<bool(unsigned int)> &);

} // namespace ifem
