#include <ifem/contact/dry_faces.h>
#include <ifem/contact/walls.h>

#include <boost/pending/disjoint_sets.hpp>

namespace ifem {

namespace {

/// A vertex that is nearer to a wall than this part of a fluid cell is flush with it.
constexpr double flush_gap = 1e-5;

template <int dim>
Tensor<1, dim> unit_normal(const Facet<dim> &facet, const std::vector<Tensor<1, dim>> &vertices) {
  const Tensor<1, dim> area = facet_area<dim>(corners_of<dim>(facet, vertices));
  return area / area.norm();
}

/// Returns the greatest distance of a facet's corners from the walls, or none unless all of them
/// are within `reach` and the facet faces the wall.
template <int dim>
std::optional<double>
gap_under(const Facet<dim> &facet, const std::vector<Tensor<1, dim>> &vertices,
          const Walls<dim> &walls, const Discretization<dim> &spaces, const double reach) {
  double gap = 0;
  Tensor<1, dim> center;
  for (const unsigned int v : facet) {
    const auto feature = walls.nearest(spaces.fluid.periods.wrapped(vertices[v]), 4 * reach);
    if (!feature || feature->distance > reach)
      return std::nullopt;
    gap = std::max(gap, std::abs(feature->distance));
    center += vertices[v] / dim;
  }
  const auto under = walls.nearest(spaces.fluid.periods.wrapped(center), 4 * reach);
  if (!under || -unit_normal<dim>(walls.facets[under->facet], walls.vertices) *
                        unit_normal<dim>(facet, vertices) <
                    spaces.input.method.edge_cosine)
    return std::nullopt;
  return gap;
}

template <int dim>
std::vector<bool> find_dry_vertices(const Body<dim> &body, const Walls<dim> &walls,
                                    const Discretization<dim> &spaces) {
  const MethodConstants &method = spaces.input.method;
  const std::vector<Facet<dim>> &facets = body.surface.facets;
  const std::vector<Tensor<1, dim>> vertices = body.initial_vertices();

  // The facets that touch a wall form connected patches.
  std::vector<std::optional<double>> gaps;
  std::vector<Tensor<1, dim>> normals(vertices.size());
  boost::disjoint_sets_with_storage<> patches(vertices.size());
  for (const Facet<dim> &facet : facets)
    if (gaps.emplace_back(gap_under<dim>(facet, vertices, walls, spaces,
                                         method.contact_tolerance * body.fluid_cell_size)))
      for (const unsigned int v : facet) {
        patches.union_set(facet[0], v);
        normals[v] = unit_normal<dim>(facet, vertices);
      }

  // A patch is tangent if the surface leaves the wall somewhere without an edge.
  std::set<std::size_t> tangent_patches;
  for (std::size_t f = 0; f < facets.size(); ++f)
    for (const unsigned int v : facets[f])
      if (!gaps[f] && normals[v] * unit_normal<dim>(facets[f], vertices) > method.edge_cosine)
        tangent_patches.insert(patches.find_set(v));

  std::vector<bool> is_dry(vertices.size());
  for (std::size_t f = 0; f < facets.size(); ++f)
    if (gaps[f] && (*gaps[f] < flush_gap * body.fluid_cell_size ||
                    tangent_patches.count(patches.find_set(facets[f][0])) == 0))
      for (const unsigned int v : facets[f])
        is_dry[v] = true;
  return is_dry;
}

} // namespace

template <int dim>
void mark_dry_faces(Discretization<dim> &spaces) {
  if (spaces.bodies.empty())
    return;
  const Walls<dim> walls(spaces);
  for (const auto &body : spaces.bodies)
    if (body->n_wetted_sides() == 1)
      body->surface.is_dry = find_dry_vertices(*body, walls, spaces);
}

template void mark_dry_faces(Discretization<2> &);
template void mark_dry_faces(Discretization<3> &);

} // namespace ifem
