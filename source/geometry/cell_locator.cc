#include <ifem/geometry/cell_locator.h>

#include <numeric>

namespace ifem {

namespace {

/// A point this close to a cell, in units of the cell, is in it.
constexpr double round_off = 1e-10;

} // namespace

template <int dim>
CellLocator<dim>::CellLocator(const std::vector<CellMap<dim>> &cells,
                              std::vector<unsigned long> cell_order, Periods<dim> periods,
                              TwinChoice choose_twin)
    : cells(cells), choose_twin(std::move(choose_twin)), order(std::move(cell_order)),
      periods(std::move(periods)) {
  if (order.empty()) {
    order.resize(cells.size());
    std::iota(order.begin(), order.end(), 0);
  }
  follow_cells();
}

template <int dim>
void CellLocator<dim>::follow_cells() {
  std::vector<Box<dim>> boxes;
  boxes.reserve(cells.size());
  for (const CellMap<dim> &cell : cells)
    boxes.push_back(cell.box().widened(reach));
  tree = BoxTree<dim>(boxes);
}

template <int dim>
void CellLocator<dim>::find_near(const Box<dim> &box, std::vector<unsigned int> &found) const {
  std::vector<Image> images;
  find_near(box, images);
  found.clear();
  for (const Image &image : images)
    if (found.empty() || found.back() != image.first)
      found.push_back(image.first);
}

template <int dim>
void CellLocator<dim>::find_near(const Box<dim> &box, std::vector<Image> &found) const {
  found.clear();
  for (const Tensor<1, dim> &shift : periods.shifts(box)) {
    tree.find(box.moved(shift), scratch);
    for (const unsigned int cell : scratch)
      found.emplace_back(cell, shift);
  }
  std::sort(found.begin(), found.end(),
            [&](const Image &a, const Image &b) { return order[a.first] < order[b.first]; });
}

template <int dim>
void CellLocator<dim>::locate(const std::vector<Tensor<1, dim, Simd>> &points,
                              std::vector<BatchLocation<dim>> &locations) const {
  Box<dim> box;
  for (const Tensor<1, dim, Simd> &x : points)
    for (int d = 0; d < dim; ++d) {
      box.lower[d] = std::min(box.lower[d], hmin(x[d]));
      box.upper[d] = std::max(box.upper[d], hmax(x[d]));
    }
  std::vector<Image> candidates;
  find_near(box, candidates);

  locations.assign(points.size(), {BatchLocation<dim>::nowhere, {}, reach});
  for (const auto &[c, shift] : candidates) {
    const Box<dim> bounds = cells[c].box().widened(reach).moved(-shift);
    for (std::size_t b = 0; b < points.size(); ++b) {
      BatchLocation<dim> &best = locations[b];
      auto is_open = best.distance > 0;
      for (int d = 0; d < dim; ++d)
        is_open = is_open && points[b][d] >= bounds.lower[d] && points[b][d] <= bounds.upper[d];
      if (none_of(is_open))
        continue;

      const Tensor<1, dim, Simd> reference =
          cells[c].invert(points[b] + Tensor<1, dim, Simd>(shift));
      Simd distance = 0;
      for (int d = 0; d < dim; ++d)
        distance = max(distance, abs(reference[d] - 0.5) - (0.5 + round_off));
      const auto is_better = is_open && distance < best.distance;
      where(is_better, best.cell) = static_cast<double>(c);
      where(is_better, best.distance) = distance;
      for (int d = 0; d < dim; ++d)
        where(is_better, best.reference[d]) = reference[d];
    }
  }
  for (std::size_t b = 0; b < points.size() && choose_twin; ++b)
    for (unsigned int l = 0; l < n_lanes; ++l)
      if (BatchLocation<dim> &location = locations[b];
          location.cell[l] != BatchLocation<dim>::nowhere)
        if (const auto twin = choose_twin(static_cast<unsigned int>(lane(location.cell, l)),
                                          lane(location.reference, l))) {
          location.cell[l] = *twin;
          // Twins that move with their walls are not quite in one place.
          set_lane(location.reference, l, lane(cells[*twin].invert(points[b]), l));
        }
}

template <int dim>
std::optional<Location<dim>> CellLocator<dim>::locate(const Tensor<1, dim> &point) const {
  std::vector<BatchLocation<dim>> locations;
  locate({Tensor<1, dim, Simd>(point)}, locations);
  const double cell = locations[0].cell[0];
  if (cell == BatchLocation<dim>::nowhere)
    return std::nullopt;
  return Location<dim>{static_cast<unsigned int>(cell), lane(locations[0].reference, 0)};
}

template class CellLocator<2>;
template class CellLocator<3>;

} // namespace ifem
