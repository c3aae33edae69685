#include <ifem/geometry/surface_projector.h>

namespace ifem {

template <int dim>
Tensor<1, dim> nearest_on_facet(const std::array<Tensor<1, dim>, std::size_t{dim}> &corners,
                                const Tensor<1, dim> &x) {
  Tensor<1, dim> weights = project_on_facet<dim>(corners, x);
  if (std::all_of(&weights[0], &weights[0] + dim, [](const double weight) { return weight > 0; }))
    return weights;
  double least = std::numeric_limits<double>::infinity();
  for (int i = 0; i < dim; ++i) {
    const Tensor<1, dim> edge = corners[(i + 1) % dim] - corners[i], way = x - corners[i];
    const double part = std::clamp(way * edge / edge.norm_square(), 0., 1.);
    if (const double square = (way - part * edge).norm_square(); square < least) {
      least = square;
      weights = 0;
      weights[i] = 1 - part;
      weights[(i + 1) % dim] = part;
    }
  }
  return weights;
}

template <int dim>
SurfaceProjector<dim>::SurfaceProjector(Polyhedron<dim> given)
    : surface(std::move(given)), tree(surface.facet_boxes()), box(surface.box()) {}

template <int dim>
typename SurfaceProjector<dim>::Foot
SurfaceProjector<dim>::project(const Tensor<1, dim> &x, const Tensor<1, dim> &normal) const {
  const double size = box.extent().norm(), farthest = size + (x - box.center()).norm();
  Foot best{};
  double least = std::numeric_limits<double>::infinity();
  for (double radius = 0.05 * size / std::pow(surface.facets.size(), 1. / (dim - 1));;
       radius = std::min(4 * radius, least)) {
    tree.find(Box<dim>(x, x).padded(radius), near);
    std::sort(near.begin(), near.end());
    for (const unsigned int f : near) {
      if (surface.area(f) * normal < 0)
        continue;
      const auto corners = surface.corners(f);
      Foot foot{f, nearest_on_facet<dim>(corners, x), {}};
      for (int i = 0; i < dim; ++i)
        foot.position += foot.weights[i] * corners[i];
      if (const double distance = (foot.position - x).norm(); distance < least) {
        least = distance;
        best = foot;
      }
    }
    if (least <= radius)
      return best;
    if (radius > farthest)
      return project(x);
  }
}

template Tensor<1, 2> nearest_on_facet<2>(const std::array<Tensor<1, 2>, 2> &,
                                          const Tensor<1, 2> &);
template Tensor<1, 3> nearest_on_facet<3>(const std::array<Tensor<1, 3>, 3> &,
                                          const Tensor<1, 3> &);
template class SurfaceProjector<2>;
template class SurfaceProjector<3>;

} // namespace ifem
