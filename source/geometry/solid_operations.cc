#include <ifem/geometry/solid_operations.h>

#include <map>
#include <numeric>

namespace ifem {

namespace {

/// Points that are this close, as a part of a facet's size, are in one plane. Surface files have
/// single precision.
constexpr double coplanar = 1e-5;

/// A Fragment is a convex part of a facet.
template <int dim>
using Fragment = std::vector<Tensor<1, dim>>;

/// This says where a fragment is. On the other surface it faces either the same way or the other.
enum class Whereabouts { outside, inside, same, opposite };

/// Returns the parts of a fragment below and above a plane, or none unless it has both.
template <int dim>
std::optional<std::array<Fragment<dim>, 2>>
split_fragment(const Fragment<dim> &whole, const Tensor<1, dim> &point,
               const Tensor<1, dim> &normal, const double tolerance) {
  std::vector<double> heights;
  for (const Tensor<1, dim> &x : whole) {
    const double height = (x - point) * normal;
    heights.push_back(std::abs(height) > tolerance ? height : 0);
  }
  if (*std::min_element(heights.begin(), heights.end()) >= 0 ||
      *std::max_element(heights.begin(), heights.end()) <= 0)
    return std::nullopt;
  std::array<Fragment<dim>, 2> parts;
  for (std::size_t i = 0; i < whole.size(); ++i) {
    if (heights[i] <= 0)
      parts[0].push_back(whole[i]);
    if (heights[i] >= 0)
      parts[1].push_back(whole[i]);
    if (const std::size_t j = (i + 1) % whole.size();
        heights[i] * heights[j] < 0 && (dim == 3 || j > 0))
      for (Fragment<dim> &part : parts)
        part.push_back(whole[i] + heights[i] / (heights[i] - heights[j]) * (whole[j] - whole[i]));
  }
  return parts;
}

template <int dim>
Box<dim> box_round(const Fragment<dim> &fragment) {
  Box<dim> box;
  for (const Tensor<1, dim> &x : fragment)
    box.include(x);
  return box;
}

/// Returns whether a facet touches a plane or crosses it, and does not lie in it.
template <int dim>
bool meets_plane(const std::array<Tensor<1, dim>, std::size_t{dim}> &corners,
                 const Tensor<1, dim> &point, const Tensor<1, dim> &normal,
                 const double tolerance) {
  double lowest = std::numeric_limits<double>::infinity(), highest = -lowest;
  for (const Tensor<1, dim> &x : corners) {
    lowest = std::min(lowest, (x - point) * normal);
    highest = std::max(highest, (x - point) * normal);
  }
  return lowest <= tolerance && highest >= -tolerance && highest - lowest > tolerance;
}

/// Splits a facet by the planes of those that meet it, and calls `visit(fragment, whereabouts)`.
template <int dim, typename Visit>
void for_each_fragment(const Polyhedron<dim> &surface, const std::size_t f,
                       const Interior<dim> &other, const Visit &visit) {
  const auto corners = surface.corners(f);
  if (surface.area(f).norm() == 0)
    return;
  const Tensor<1, dim> normal = surface.area(f) / surface.area(f).norm();
  const Fragment<dim> whole(corners.begin(), corners.end());
  const double tolerance = coplanar * box_round(whole).extent().norm();

  // Each fragment has yet to be split by the facets from some number on.
  std::vector<std::pair<Fragment<dim>, unsigned int>> open = {{whole, 0}};
  std::vector<unsigned int> near;
  while (!open.empty()) {
    const auto [fragment, first] = std::move(open.back());
    open.pop_back();
    other.tree.find(box_round(fragment).padded(tolerance), near);
    std::sort(near.begin(), near.end());
    std::optional<std::array<Fragment<dim>, 2>> parts;
    auto g = std::lower_bound(near.begin(), near.end(), first);
    for (; g != near.end() && !parts; ++g)
      if (const auto cutter = other.surface.corners(*g);
          meets_plane<dim>(cutter, corners[0], normal, tolerance))
        if (const Tensor<1, dim> area = facet_area<dim>(cutter); area.norm() > 0)
          parts = split_fragment(fragment, cutter[0], area / area.norm(), tolerance / 1000);
    if (parts) {
      for (const Fragment<dim> &part : *parts)
        open.emplace_back(part, *(g - 1) + 1);
      continue;
    }

    const Tensor<1, dim> center =
        std::accumulate(fragment.begin(), fragment.end(), Tensor<1, dim>()) /
        static_cast<double>(fragment.size());
    const auto lies_on = [&](const unsigned int k) {
      const auto beside = other.surface.corners(k);
      return std::abs(other.surface.area(k) * normal) > (1 - 1e-6) * other.surface.area(k).norm() &&
             distance_to_facet<dim>(beside, center) < tolerance;
    };
    if (const auto under = std::find_if(near.begin(), near.end(), lies_on); under != near.end())
      visit(fragment,
            other.surface.area(*under) * normal > 0 ? Whereabouts::same : Whereabouts::opposite);
    else
      visit(fragment, other.contains(center) ? Whereabouts::inside : Whereabouts::outside);
  }
}

/// Calls `visit(corners)` for the facets into which a fragment falls.
template <int dim, typename Visit>
void for_each_facet_of(const Fragment<dim> &fragment, const Visit &visit) {
  for (std::size_t last = dim - 1; last < fragment.size(); ++last) {
    std::array<Tensor<1, dim>, dim> corners;
    for (int i = 0; i < dim; ++i)
      corners[i] = fragment[i == 0 ? 0 : last + 1 - dim + i];
    if (facet_area<dim>(corners).norm() >
        1e-12 * std::pow(box_round(fragment).extent().norm(), dim - 1))
      visit(corners);
  }
}

} // namespace

template <int dim>
Polyhedron<dim> combine(const Interior<dim> &first, const SolidOperation operation,
                        const Interior<dim> &second) {
  Polyhedron<dim> result;
  std::map<std::array<double, dim>, unsigned int> numbers;
  const auto add = [&](const Fragment<dim> &fragment, const bool is_turned) {
    for_each_facet_of(fragment, [&](const auto &corners) {
      Facet<dim> &facet = result.facets.emplace_back();
      for (int i = 0; i < dim; ++i) {
        std::array<double, dim> key;
        std::copy_n(&corners[i][0], dim, key.begin());
        facet[i] = numbers.try_emplace(key, numbers.size()).first->second;
        result.vertices.resize(numbers.size(), corners[i]);
      }
      if (is_turned)
        std::swap(facet[0], facet[1]);
    });
  };

  using Side = Whereabouts;
  const bool is_difference = operation == SolidOperation::subtract;
  const Side of_first = operation == SolidOperation::intersect ? Side::inside : Side::outside,
             of_both = is_difference ? Side::opposite : Side::same,
             of_second = operation == SolidOperation::unite ? Side::outside : Side::inside;
  for (std::size_t f = 0; f < first.surface.facets.size(); ++f)
    for_each_fragment(first.surface, f, second,
                      [&](const Fragment<dim> &fragment, const Side side) {
                        if (side == of_first || side == of_both)
                          add(fragment, false);
                      });
  for (std::size_t f = 0; f < second.surface.facets.size(); ++f)
    for_each_fragment(second.surface, f, first,
                      [&](const Fragment<dim> &fragment, const Side side) {
                        if (side == of_second)
                          add(fragment, is_difference);
                      });
  return result;
}

template <int dim>
double area_inside(const Polyhedron<dim> &facets, const Interior<dim> &body) {
  double area = 0;
  for (std::size_t f = 0; f < facets.facets.size(); ++f)
    for_each_fragment(facets, f, body, [&](const Fragment<dim> &fragment, const Whereabouts side) {
      if (side == Whereabouts::inside)
        for_each_facet_of(fragment,
                          [&](const auto &corners) { area += facet_area<dim>(corners).norm(); });
    });
  return area;
}

template Polyhedron<2> combine(const Interior<2> &, SolidOperation, const Interior<2> &);
template Polyhedron<3> combine(const Interior<3> &, SolidOperation, const Interior<3> &);
template double area_inside(const Polyhedron<2> &, const Interior<2> &);
template double area_inside(const Polyhedron<3> &, const Interior<3> &);

} // namespace ifem
