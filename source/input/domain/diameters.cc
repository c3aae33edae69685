#include <ifem/input/domain/diameters.h>

#include <optional>

namespace ifem {

namespace {

/// Returns the first facet that a ray from the facet `own` meets, and the distance to it.
template <int dim>
std::optional<std::pair<double, unsigned int>>
cast_ray(const Interior<dim> &interior, const unsigned int own, const Tensor<1, dim> &from,
         const Tensor<1, dim> &direction, const double step) {
  std::vector<unsigned int> near;
  for (unsigned int i = 0; i * step < interior.box.extent().norm(); ++i) {
    const Tensor<1, dim> to = from + (i + 1) * step * direction;
    Box<dim> box(to, to);
    box.include(to - step * direction);
    interior.tree.find(box, near);
    std::optional<std::pair<double, unsigned int>> first;
    for (const unsigned int f : near)
      if (const auto [weights, part] = crossing<dim>(interior.surface.corners(f), from, to);
          f != own && part > 0 && part <= 1 &&
          *std::min_element(&weights[0], &weights[0] + dim) >= 0) {
        const std::pair<double, unsigned int> hit(part * (i + 1) * step, f);
        first = std::min(first.value_or(hit), hit);
      }
    if (first)
      return first;
  }
  return std::nullopt;
}

/// Returns the k-th point of a sequence that fills a facet evenly.
template <int dim>
Tensor<1, dim> spread_on(const std::array<Tensor<1, dim>, std::size_t{dim}> &corners,
                         const unsigned int k) {
  double s = std::fmod(0.5 + 0.7548776662 * k, 1), t = std::fmod(0.5 + 0.569840291 * k, 1);
  if (dim == 2)
    t = 0;
  else if (s + t > 1)
    std::tie(s, t) = std::pair(1 - s, 1 - t);
  return corners[0] + s * (corners[1] - corners[0]) + t * (corners[dim - 1] - corners[0]);
}

} // namespace

template <int dim>
std::vector<Diameter<dim>> find_diameters(const Interior<dim> &interior,
                                          const std::vector<bool> &is_wall) {
  constexpr double n_samples = dim == 2 ? 4000 : 20000, facing_cosine = 0.7;
  const Polyhedron<dim> &surface = interior.surface;
  double total = 0;
  for (std::size_t f = 0; f < is_wall.size(); ++f)
    total += is_wall[f] ? surface.area(f).norm() : 0;
  const double n_walls = std::count(is_wall.begin(), is_wall.end(), true);
  const double step = std::pow(total, 1. / (dim - 1)) / 100;

  std::vector<Diameter<dim>> diameters;
  double due = 0;
  for (unsigned int f = 0, k = 0; f < is_wall.size(); ++f) {
    const Tensor<1, dim> area = surface.area(f);
    if (!is_wall[f] || area.norm() == 0)
      continue;
    // A narrow branch has little area, but mostly has small facets. So half go by their number.
    const double expected = 0.5 * n_samples * (area.norm() / total + 1 / n_walls);
    for (due += expected; k < due; ++k) {
      const Tensor<1, dim> from = spread_on<dim>(surface.corners(f), k),
                           inwards = -area / area.norm();
      if (const auto hit = cast_ray(interior, f, from, inwards, step);
          hit && is_wall[hit->second] &&
          surface.area(hit->second) * inwards > facing_cosine * surface.area(hit->second).norm())
        diameters.push_back({from + hit->first / 2 * inwards, hit->first, area.norm() / expected});
    }
  }
  return diameters;
}

template std::vector<Diameter<2>> find_diameters(const Interior<2> &, const std::vector<bool> &);
template std::vector<Diameter<3>> find_diameters(const Interior<3> &, const std::vector<bool> &);

} // namespace ifem
