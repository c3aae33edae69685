#include <ifem/base/text.h>
#include <ifem/input/nearest_id.h>

namespace ifem {

template <int dim>
std::vector<IdList> ids_of_boundaries(const std::vector<FluidBoundary> &boundaries,
                                      const PatchedSurface<dim> &surface) {
  std::vector<IdList> lists;
  for (const FluidBoundary &boundary : boundaries) {
    IdList &list = lists.emplace_back(boundary.ids);
    if (boundary.near.empty())
      continue;
    Tensor<1, dim> x;
    std::copy_n(boundary.near.begin(), dim, &x[0]);
    std::pair<double, unsigned int> nearest(std::numeric_limits<double>::infinity(), 0);
    for (std::size_t f = 0; f < surface.facets.size(); ++f)
      nearest = std::min(nearest, {distance_to_facet<dim>(surface.corners(f), x), surface.ids[f]});
    if (const Box<dim> box = surface.box(); nearest.first > 0.5 * box.extent().norm())
      list.place.fail(to_text(x) + " is far from the fluid, which spans " + to_text(box.lower) +
                      " to " + to_text(box.upper) + "; check the units, and Scale");
    list.words = {std::to_string(nearest.second)};
  }
  return lists;
}

template std::vector<IdList> ids_of_boundaries(const std::vector<FluidBoundary> &,
                                               const PatchedSurface<2> &);
template std::vector<IdList> ids_of_boundaries(const std::vector<FluidBoundary> &,
                                               const PatchedSurface<3> &);

} // namespace ifem
