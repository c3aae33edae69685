#include <ifem/coupling/obstacle.h>

namespace ifem {

template <int dim>
Obstacle<dim>::Obstacle(std::vector<Facet<dim>> all_facets,
                        std::vector<Tensor<1, dim>> all_vertices)
    : facets(std::move(all_facets)), vertices(std::move(all_vertices)) {
  std::vector<Box<dim>> boxes(facets.size());
  for (unsigned int f = 0; f < facets.size(); ++f)
    for (const unsigned int v : facets[f])
      boxes[f].include(vertices[v]);
  tree = BoxTree<dim>(boxes);
}

template <int dim>
std::optional<NearestFeature<dim>> Obstacle<dim>::nearest(const Tensor<1, dim> &x,
                                                          const double radius) const {
  Box<dim> box;
  box.include(x);
  std::vector<unsigned int> near;
  tree.find(box.padded(radius), near);

  std::optional<NearestFeature<dim>> best;
  double least = radius;
  double best_height = 0;
  for (const unsigned int f : near) {
    auto corners = corners_of<dim>(facets[f], vertices);
    const Tensor<1, dim> area = facet_area<dim>(corners);
    const double height = (x - corners[0]) * area / area.norm();

    for (unsigned int subset = 1; subset < (1U << dim); ++subset) {
      NearestFeature<dim> feature{facets[f], 0, f, 0};
      for (int i = 0; i < dim; ++i)
        if (((subset >> i) & 1U) == 1) {
          corners[feature.size] = vertices[facets[f][i]];
          feature.vertices[feature.size++] = facets[f][i];
        }
      const std::array<double, dim> weights = projection_weights<dim>(x, corners, feature.size);
      Tensor<1, dim> gap = x;
      for (unsigned int i = 0; i < feature.size; ++i)
        gap -= weights[i] * corners[i];
      // Of the facets that share the nearest edge or vertex, the one that faces x tells the side.
      const double distance = gap.norm();
      const bool is_tie = best && std::abs(distance - least) <= 1e-12 * radius;
      if (*std::min_element(weights.begin(), weights.end()) >= 0 &&
          (is_tie ? std::abs(height) > std::abs(best_height) : distance < least)) {
        least = distance;
        best_height = height;
        feature.distance = std::copysign(distance, height);
        best = feature;
      }
    }
  }
  return best;
}

template class Obstacle<2>;
template class Obstacle<3>;

} // namespace ifem
