#include <ifem/geometry/box_tree.h>
#include <ifem/geometry/periods.h>

namespace ifem {

template <int dim>
typename Periods<dim>::Shifts Periods<dim>::shifts(const Box<dim> &box,
                                                   const Box<dim> &target) const {
  // Only a state that has diverged is longer.
  constexpr int most_images = 16;
  Shifts result(1);
  for (const Period &period : list) {
    const double middle = period.dual * (target.center() - box.center());
    double half_range = 1e-9;
    for (int d = 0; d < dim; ++d)
      half_range += std::abs(period.dual[d]) * (target.extent()[d] + box.extent()[d]) / 2;
    const double first = std::ceil(middle - half_range);
    for (const Tensor<1, dim> &shift : std::exchange(result, {}))
      for (int k = 0; k < most_images && first + k <= middle + half_range; ++k)
        result.push_back(shift + (first + k) * period.shift);
  }
  return result;
}

template <int dim>
Tensor<1, dim> Periods<dim>::nearest(const Tensor<1, dim> &way) const {
  Tensor<1, dim> sum;
  for (const Period &period : list)
    sum += std::round(period.dual * way) * period.shift;
  return sum;
}

template <int dim>
std::vector<Twin> Periods<dim>::find_twins(const std::vector<Tensor<1, dim>> &points) const {
  // Some files have single precision.
  const double tolerance = 1e-6 * domain.extent().norm();
  Box<dim> box;
  std::vector<Box<dim>> boxes;
  std::vector<Twin> twins;
  for (const Tensor<1, dim> &x : points) {
    box.include(x);
    boxes.emplace_back(x, x);
    twins.push_back({static_cast<unsigned int>(twins.size()), 0});
  }
  if (points.empty() || shifts(box.padded(tolerance), box).size() == 1)
    return {};

  const BoxTree<dim> tree(boxes);
  std::vector<unsigned int> found;
  bool has_twins = false;
  for (unsigned int v = 0; v < points.size(); ++v)
    for (unsigned int i = 0; i < list.size(); ++i) {
      tree.find(boxes[v].moved(-list[i].shift).padded(tolerance), found);
      if (!found.empty())
        twins[v] = {found[0], twins[v].periods | (1U << i)};
      has_twins = has_twins || !found.empty();
    }
  for (Twin &twin : twins)
    while (twins[twin.original].periods != 0)
      twin.original = twins[twin.original].original;
  return has_twins ? twins : std::vector<Twin>();
}

template class Periods<2>;
template class Periods<3>;

} // namespace ifem
