#include <ifem/contact/obstacle.h>

#include <map>
#include <set>

namespace ifem {

namespace {

/// A projection with a smaller weight lies on the border, so that simplices which share that border
/// agree on it, whatever the round-off.
constexpr double min_weight = 1e-9;

/// A vertex, edge or face by its vertices, of which the first `size` count.
template <int dim>
struct Simplex {
  /// The one of those vertices whose bits are set, in the same order.
  Simplex part(const unsigned int bits) const {
    Simplex result{{}, 0};
    for (unsigned int i = 0; i < dim; ++i)
      if (((bits >> i) & 1U) == 1)
        result.vertices[result.size++] = vertices[i];
    return result;
  }

  unsigned int bits_end() const { return 1U << size; }

  bool operator<(const Simplex &other) const {
    return std::tie(size, vertices) < std::tie(other.size, other.vertices);
  }

  Facet<dim> vertices;
  unsigned int size;
};

template <int dim>
Simplex<dim> sorted(Facet<dim> facet) {
  std::sort(facet.begin(), facet.end());
  return {facet, dim};
}

/// The vertex, edge or face of a simplex that is nearest to x, and its distance.
template <int dim>
std::pair<Simplex<dim>, double> nearest_part(const Simplex<dim> &simplex,
                                             const std::vector<Tensor<1, dim>> &vertices,
                                             const Tensor<1, dim> &x) {
  std::pair<Simplex<dim>, double> best{simplex, std::numeric_limits<double>::infinity()};
  for (unsigned int bits = 1; bits < simplex.bits_end(); ++bits) {
    const Simplex<dim> part = simplex.part(bits);
    const auto corners = corners_of<dim>(part.vertices, vertices);
    const std::array<double, dim> weights = projection_weights<dim>(x, corners, part.size);
    Tensor<1, dim> gap = x;
    bool is_inside = true;
    for (unsigned int i = 0; i < dim; ++i) {
      gap -= weights[i] * corners[i];
      is_inside = is_inside && (i >= part.size || weights[i] > min_weight);
    }
    if (is_inside && gap.norm() < best.second)
      best = {part, gap.norm()};
  }
  return best;
}

/// Whether x lies straight above a simplex or its border.
template <int dim>
bool is_above(const Simplex<dim> &simplex, const std::vector<Tensor<1, dim>> &vertices,
              const Tensor<1, dim> &x) {
  const std::array<double, dim> weights =
      projection_weights<dim>(x, corners_of<dim>(simplex.vertices, vertices), simplex.size);
  return *std::min_element(weights.begin(), weights.end()) > -min_weight;
}

/// The factors with which the closed faces, edges and vertices of these facets cover each of their
/// points exactly once. Inside a surface they are 1, -1 and 1, and on its rim 0.
template <int dim>
std::map<Simplex<dim>, int> inclusion_exclusion(const std::vector<Facet<dim>> &facets,
                                                const std::vector<Twin> &twins = {}) {
  std::set<Simplex<dim>> simplices;
  for (const Facet<dim> &facet : facets)
    for (unsigned int bits = 1; bits < (1U << dim); ++bits) {
      const Simplex<dim> part = sorted<dim>(facet).part(bits);
      unsigned int repeated = twins.empty() ? 0 : ~0U;
      for (unsigned int i = 0; i < part.size && repeated != 0; ++i)
        repeated &= twins[part.vertices[i]].periods;
      if (repeated == 0)
        simplices.insert(part);
    }
  std::map<Simplex<dim>, int> factors;
  for (const Simplex<dim> &simplex : simplices)
    for (unsigned int bits = 1; bits < simplex.bits_end(); ++bits) {
      const Simplex<dim> part = simplex.part(bits);
      factors[part] += (simplex.size - part.size) % 2 == 0 ? 1 : -1;
    }
  return factors;
}

} // namespace

template <int dim>
Obstacle<dim>::Obstacle(std::vector<Facet<dim>> all_facets,
                        std::vector<Tensor<1, dim>> all_vertices, std::vector<Twin> twins)
    : facets(std::move(all_facets)), vertices(std::move(all_vertices)), twins(std::move(twins)) {
  std::vector<Box<dim>> boxes(facets.size());
  for (unsigned int f = 0; f < facets.size(); ++f)
    for (const unsigned int v : facets[f])
      boxes[f].include(vertices[v]);
  tree = BoxTree<dim>(boxes);
}

template <int dim>
std::optional<NearestFeature<dim>> Obstacle<dim>::nearest(const Tensor<1, dim> &x,
                                                          const double radius) const {
  std::vector<unsigned int> near;
  find_near(x, radius, near);

  std::optional<NearestFeature<dim>> best;
  double minimum = radius;
  double best_height = 0;
  for (const unsigned int f : near) {
    const auto [part, distance] = nearest_part<dim>({facets[f], dim}, vertices, x);
    const double above = height(f, x);
    // Of the facets that share the nearest edge or vertex, the one that faces x tells the side.
    const bool is_tie = best && std::abs(distance - minimum) <= 1e-12 * radius;
    if (is_tie ? std::abs(above) > std::abs(best_height) : distance < minimum) {
      minimum = distance;
      best_height = above;
      best = {{part.vertices, part.size, std::copysign(distance, above)}, f};
    }
  }
  return best;
}

template <int dim>
std::vector<CountedFeature<dim>> Obstacle<dim>::features_within(const Tensor<1, dim> &x,
                                                                const double reach) const {
  std::vector<unsigned int> near;
  find_near(x, reach, near);
  return features_within(x, reach, near);
}

template <int dim>
double Obstacle<dim>::distance(const unsigned int facet, const Tensor<1, dim> &x) const {
  return nearest_part<dim>({facets[facet], dim}, vertices, x).second;
}

template <int dim>
std::vector<CountedFeature<dim>>
Obstacle<dim>::features_within(const Tensor<1, dim> &x, const double reach,
                               const std::vector<unsigned int> &near) const {
  std::vector<Facet<dim>> within;
  for (const unsigned int f : near)
    if (distance(f, x) < reach)
      within.push_back(facets[f]);

  std::map<Simplex<dim>, CountedFeature<dim>> sums;
  for (const auto &[simplex, factor] : inclusion_exclusion<dim>(within, twins))
    if (const auto [part, distance] = nearest_part(simplex, vertices, x); distance < reach) {
      const CountedFeature<dim> first{{part.vertices, part.size, distance}, 0};
      CountedFeature<dim> &sum = sums.try_emplace(part, first).first->second;
      sum.count += factor;
      // Straight above the seam of a flat wall, the plane has the right second derivative.
      if (is_above(simplex, vertices, x))
        sum = {{simplex.vertices, simplex.size, distance}, sum.count};
    }

  std::vector<CountedFeature<dim>> result;
  for (const auto &entry : sums)
    if (entry.second.count != 0)
      result.push_back(entry.second);
  return result;
}

template <int dim>
double Obstacle<dim>::height(const unsigned int facet, const Tensor<1, dim> &x) const {
  const auto corners = corners_of<dim>(facets[facet], vertices);
  const Tensor<1, dim> area = facet_area<dim>(corners);
  return (x - corners[0]) * area / area.norm();
}

template <int dim>
bool Obstacle<dim>::is_on_rim(const Feature<dim> &feature) const {
  const Tensor<1, dim> &x = vertices[feature.vertices[0]];
  std::vector<unsigned int> near;
  tree.find(Box<dim>(x, x), near);
  std::vector<Facet<dim>> around(near.size());
  std::transform(near.begin(), near.end(), around.begin(),
                 [&](const unsigned int f) { return facets[f]; });
  Facet<dim> own = feature.vertices;
  std::fill(own.begin() + feature.size, own.end(), std::numeric_limits<unsigned int>::max());
  return inclusion_exclusion<dim>(around).at(sorted<dim>(own).part((1U << feature.size) - 1)) == 0;
}

template class Obstacle<2>;
template class Obstacle<3>;

} // namespace ifem
