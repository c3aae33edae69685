#include <ifem/bodies/shell/wall_patches.h>
#include <ifem/coupling/wall/wall_lining.h>
#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/input/domain/domain_surface.h>

namespace ifem {

template <int dim>
WallLining<dim>::WallLining(const Discretization<dim> &spaces, std::vector<unsigned int> numbers)
    : bodies(std::move(numbers)), spaces(spaces), whole(spaces.fluid.cut->surface->shape()) {
  const DomainSurface<dim> &surface = *spaces.fluid.cut->surface;
  for (const unsigned int s : bodies) {
    const Body<dim> &body = *spaces.bodies[s];
    const std::set<unsigned int> ids = wall_ids(body.input, spaces);
    for (const unsigned int id : ids)
      body_of_id[id] = s;
    Polyhedron<dim> under{surface.shape().vertices, {}};
    std::vector<unsigned int> boundaries;
    for (std::size_t f = 0; f < surface.ids.size(); ++f)
      if (ids.count(surface.ids[f]) > 0) {
        under.facets.push_back(surface.shape().facets[f]);
        boundaries.push_back(surface.boundaries[f]);
      }
    pairs.emplace(
        s, Pair{SurfaceProjector<dim>({body.surface.reference_positions, body.surface.facets}),
                SurfaceProjector<dim>(std::move(under)), std::move(boundaries)});
  }
}

template <int dim>
std::optional<typename WallLining<dim>::ShellPoint>
WallLining<dim>::on_shell(const Tensor<1, dim> &x, const Tensor<1, dim> &normal) const {
  const auto body = body_of_id.find(spaces.fluid.cut->surface->ids[whole.project(x, normal).facet]);
  if (body == body_of_id.end())
    return std::nullopt;
  const auto foot = pairs.at(body->second).shell.project(x, normal);
  const unsigned int n = cell_facets<dim>().size();
  ShellPoint point{body->second, foot.facet / n, {}};
  for (int i = 0; i < dim; ++i)
    point.unit +=
        foot.weights[i] * SurfaceShapes<dim>::unit_position(cell_facets<dim>()[foot.facet % n][i]);
  return point;
}

template <int dim>
std::pair<Tensor<1, dim>, unsigned int>
WallLining<dim>::in_fluid(const unsigned int body, const Tensor<1, dim> &x,
                          const Tensor<1, dim> &normal) const {
  const Pair &pair = pairs.at(body);
  const auto foot = pair.domain.project(x, normal);
  // A point on an edge of the facet might be in a cell that the facet only touches.
  const Tensor<1, dim> inward = pair.domain.surface.center(foot.facet) - foot.position;
  return {foot.position + 1e-6 * inward, pair.boundaries[foot.facet]};
}

template class WallLining<2>;
template class WallLining<3>;

} // namespace ifem
