#include <ifem/domain/cut/inlet_section.h>
#include <ifem/input/meshes/closed_surface.h>
#include <ifem/input/meshes/open_ends.h>

#include <deal.II/base/quadrature_lib.h>

#include <boost/pending/disjoint_sets.hpp>

namespace ifem {

namespace {

/// Returns the connected parts of one boundary, each with vertices of its own.
template <int dim>
std::vector<Polyhedron<dim>> split_boundary(const DomainSurface<dim> &surface,
                                            const unsigned int boundary) {
  const Polyhedron<dim> &whole = surface.shape();
  boost::disjoint_sets_with_storage<> sets(whole.vertices.size());
  for (std::size_t f = 0; f < whole.facets.size(); ++f)
    for (int i = 1; i < dim && surface.boundaries[f] == boundary; ++i)
      sets.union_set(whole.facets[f][0], whole.facets[f][i]);
  std::map<std::size_t, std::size_t> part_numbers;
  std::map<unsigned int, unsigned int> numbers;
  std::vector<Polyhedron<dim>> parts;
  for (std::size_t f = 0; f < whole.facets.size(); ++f) {
    if (surface.boundaries[f] != boundary)
      continue;
    const std::size_t p =
        part_numbers.try_emplace(sets.find_set(whole.facets[f][0]), parts.size()).first->second;
    parts.resize(part_numbers.size());
    for (unsigned int &v : parts[p].facets.emplace_back(whole.facets[f])) {
      const auto [entry, is_new] = numbers.try_emplace(v, parts[p].vertices.size());
      if (is_new)
        parts[p].vertices.push_back(whole.vertices[v]);
      v = entry->second;
    }
  }
  return parts;
}

/// Leaves out the vertices without which a loop moves by less than `tolerance`.
Loop thin_out(const Loop &loop, const std::vector<Tensor<1, 3>> &vertices, const double tolerance) {
  Loop kept = {loop[0]};
  for (std::size_t start = 0, end = 2; end <= loop.size(); ++end) {
    const Tensor<1, 3> &from = vertices[loop[start]],
                       chord = vertices[loop[end % loop.size()]] - from;
    for (std::size_t i = start + 1; i < end; ++i)
      if (cross_product_3d(vertices[loop[i]] - from, chord).norm() >= tolerance * chord.norm()) {
        kept.push_back(loop[start = end - 1]);
        break;
      }
  }
  return kept;
}

/// Covers a flat part anew, if it has far more triangles than its flow needs.
void coarsen(Polyhedron<3> &part, const double diameter) {
  constexpr std::size_t many = 600;
  if (part.facets.size() <= many)
    return;
  std::vector<Loop> rims = meshes::find_rims(std::exchange(part.facets, {}));
  for (Loop &rim : rims) {
    rim = thin_out(rim, part.vertices, 3e-4 * diameter);
    std::reverse(rim.begin(), rim.end());
  }
  for (const Loop &loop : join_nested_loops(rims, part.vertices))
    for (const Facet<3> &facet : fill_loop(loop, part.vertices))
      part.facets.push_back(facet);
}

} // namespace

template <int dim>
SectionMesh<dim>::SectionMesh(const FluidInput<dim> &fluid, const DomainSurface<dim> &surface,
                              const unsigned int boundary) {
  for (Polyhedron<dim> &part : split_boundary(surface, boundary))
    add_part(std::move(part));
  std::vector<Box<dim>> boxes = mesh.facet_boxes();
  for (Box<dim> &box : boxes)
    box = box.padded(box.extent().norm() / 2);
  tree = BoxTree<dim>(boxes);

  const std::set<Node> fixed = find_fixed_nodes(fluid, surface, boundary);
  has_rim = !fixed.empty();
  for (std::size_t f = 0; f < mesh.facets.size(); ++f)
    for (const unsigned int a : mesh.facets[f])
      for (const unsigned int b : mesh.facets[f])
        if (a <= b && fixed.count({a, b}) == 0 &&
            unknowns.try_emplace({a, b}, positions.size()).second) {
          positions.push_back((mesh.vertices[a] + mesh.vertices[b]) / 2);
          directions.push_back(facet_directions[f]);
        }
}

template <int dim>
void SectionMesh<dim>::add_part(Polyhedron<dim> part) {
  // The longest edge is this part of the diameter, and the typical one two thirds of that.
  constexpr double longest = dim == 2 ? 1. / 64 : 1. / 10;
  const PatchMeasures<dim> whole =
      measure_patches<dim>({part, std::vector<unsigned int>(part.facets.size())}).at(0);
  if constexpr (dim == 2)
    part.refine(longest * whole.diameter());
  else {
    if (whole.vector_area.norm() > 0.99 * whole.area)
      coarsen(part, whole.diameter());
    improve_triangles(part, longest * whole.diameter(), true);
  }
  for (std::size_t f = 0; f < part.facets.size(); ++f) {
    const Tensor<1, dim> area = whole.is_flat() ? whole.vector_area : part.area(f);
    facet_directions.push_back(-area / area.norm());
    for (unsigned int &v : mesh.facets.emplace_back(part.facets[f]))
      v += mesh.vertices.size();
  }
  mesh.vertices.insert(mesh.vertices.end(), part.vertices.begin(), part.vertices.end());
}

template <int dim>
std::set<typename SectionMesh<dim>::Node>
SectionMesh<dim>::find_fixed_nodes(const FluidInput<dim> &fluid, const DomainSurface<dim> &surface,
                                   const unsigned int boundary) const {
  std::set<Node> fixed;
  std::vector<unsigned int> near;
  for (const auto &[ends, sides] : meshes::map_sides<dim>(mesh.facets)) {
    if (sides.size() != 1)
      continue;
    const unsigned int a = ends[0], b = ends.back();
    const Tensor<1, dim> x = (mesh.vertices[a] + mesh.vertices[b]) / 2;
    const double reach = (mesh.center(sides[0].facet) - mesh.vertices[a]).norm();
    surface.interior.tree.find(Box<dim>(x, x).padded(reach), near);
    std::pair<double, unsigned int> nearest(std::numeric_limits<double>::infinity(), boundary);
    for (const unsigned int f : near)
      if (surface.boundaries[f] != boundary)
        nearest = std::min(nearest, {distance_to_facet<dim>(surface.shape().corners(f), x),
                                     surface.boundaries[f]});
    if (const FluidBoundary &beyond = fluid.boundaries[nearest.second];
        beyond.constrains_velocity() && beyond.type != FluidBoundary::Type::slip)
      fixed.insert({{a, a}, {a, b}, {b, b}});
  }
  return fixed;
}

template <int dim>
template <typename Visit>
void SectionMesh<dim>::for_each_shape(const unsigned int f, const Tensor<1, dim> &x,
                                      const Visit &visit) const {
  // The rows are the gradients of the barycentric coordinates.
  const auto corners = mesh.corners(f);
  const double length = (corners[1] - corners[0]).norm();
  Tensor<2, dim> slopes;
  for (int d = 0; d < dim; ++d) {
    Tensor<1, dim> moved = corners[0];
    moved[d] += length;
    const Tensor<1, dim> weights = project_on_facet<dim>(corners, moved);
    for (int i = 0; i < dim; ++i)
      slopes[i][d] = (weights[i] - (i == 0 ? 1 : 0)) / length;
  }
  for (int i = 0; i < dim; ++i)
    for (int k = i; k < dim; ++k)
      if (const auto found = unknowns.find(std::minmax(mesh.facets[f][i], mesh.facets[f][k]));
          found != unknowns.end())
        visit(found->second, i == k ? x[i] * (2 * x[i] - 1) : 4 * x[i] * x[k],
              i == k ? (4 * x[i] - 1) * slopes[i] : 4 * (x[i] * slopes[k] + x[k] * slopes[i]));
}

template <int dim>
typename SectionMesh<dim>::Stencil SectionMesh<dim>::stencil_at(const Tensor<1, dim> &x) const {
  std::vector<unsigned int> near;
  for (double reach = 0; near.empty(); reach = 2 * reach + 0.01 * mesh.box().extent().norm())
    tree.find(Box<dim>(x, x).padded(reach), near);
  std::pair<double, unsigned int> nearest(std::numeric_limits<double>::infinity(), 0);
  for (const unsigned int f : near)
    if (mesh.area(f).norm() > 0)
      nearest = std::min(nearest, {distance_to_facet<dim>(mesh.corners(f), x), f});
  const unsigned int f = nearest.second;
  Stencil stencil{{}, facet_directions[f]};
  for_each_shape(f, project_on_facet<dim>(mesh.corners(f), x),
                 [&](const unsigned int unknown, const double value, const auto & /*gradient*/) {
                   stencil.weights.emplace_back(unknown, value);
                 });
  return stencil;
}

template <int dim>
std::pair<std::vector<typename DuctFlow<dim>::Face>, dealii::Vector<double>>
SectionMesh<dim>::integrate() const {
  const dealii::QGaussSimplex<dim - 1> rule(3);
  std::vector<typename DuctFlow<dim>::Face> faces;
  dealii::Vector<double> weights(positions.size());
  for (unsigned int f = 0; f < mesh.facets.size(); ++f) {
    if (mesh.area(f).norm() == 0)
      continue;
    auto &face = faces.emplace_back();
    for (unsigned int q = 0; q < rule.size(); ++q) {
      Tensor<1, dim> x;
      x[0] = 1;
      for (int d = 1; d < dim; ++d)
        x[0] -= x[d] = rule.point(q)[d - 1];
      auto &point = face.points.emplace_back();
      point.dS = (dim - 1) * rule.weight(q) * mesh.area(f).norm();
      for_each_shape(f, x,
                     [&](const unsigned int unknown, const double value, const auto &gradient) {
                       if (q == 0)
                         face.unknowns.push_back(unknown);
                       point.values.push_back(value);
                       point.gradients.push_back(gradient);
                       weights[unknown] += value * point.dS;
                     });
    }
  }
  return {std::move(faces), std::move(weights)};
}

template class SectionMesh<2>;
template class SectionMesh<3>;

} // namespace ifem
