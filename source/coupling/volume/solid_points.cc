#include <ifem/coupling/volume/solid_points.h>

#include <numeric>

namespace ifem {

namespace {

/// Four points a direction carry a uniform velocity to a curved Q2 cell exactly.
constexpr unsigned int min_count = 4, max_count = 32;

} // namespace

template <int dim>
SolidPoints<dim>::SolidPoints(const SolidSpace<dim> &solid, const double density)
    : solid(solid), points_across_fluid_cell(density), counts(solid.cells.size()) {
  for (Counts &own : counts)
    own.fill(min_count);
}

template <int dim>
typename SolidPoints<dim>::CellPoints SolidPoints<dim>::make_points(const unsigned int cell) {
  BatchRule<dim> &rule = rules[counts[cell]];
  if (rule.empty()) {
    std::array<LineRule, dim> factors;
    for (int d = 0; d < dim; ++d)
      factors[d] = gauss_rule(counts[cell][d]);
    rule = product_rule<dim>(SolidSpace<dim>::degree, factors);
  }

  CellPoints points{&rule, {}, {}};
  for (const RuleBatch<dim> &batch : rule) {
    const Frame<dim> frame = solid.cells[cell].frame(batch.shapes);
    Simd density = 0;
    for (unsigned int l = 0; l < batch.size; ++l)
      density[l] = solid.density(lane(frame.position, l));
    points.volume.push_back(batch.weight * frame.determinant);
    points.mass.push_back(density * points.volume.back());
  }
  return points;
}

template <int dim>
void SolidPoints<dim>::prepare(const std::vector<unsigned int> &wanted) {
  auto known = std::exchange(cells, {});
  for (const unsigned int c : wanted)
    if (auto node = known.extract(c))
      cells.insert(cells.end(), std::move(node));
    else
      cells.emplace_hint(cells.end(), c, make_points(c));
}

template <int dim>
std::optional<typename SolidPoints<dim>::Counts>
SolidPoints<dim>::more_counts(const unsigned int cell, const CellMap<dim> &displaced,
                              const double fluid_length) const {
  Counts wanted = counts[cell];
  for (int d = 0; d < dim; ++d)
    wanted[d] =
        std::clamp<double>(std::ceil(points_across_fluid_cell * displaced.length(d) / fluid_length),
                           wanted[d], max_count);
  return wanted != counts[cell] ? std::optional(wanted) : std::nullopt;
}

template <int dim>
void SolidPoints<dim>::raise_counts(const unsigned int cell, const Counts &wanted) {
  for (int d = 0; d < dim; ++d)
    counts[cell][d] = std::max(counts[cell][d], wanted[d]);
  cells.erase(cell);
}

template <int dim>
std::vector<SolidBatch<dim>> SolidPoints<dim>::locate(const CellLocator<dim> &locator,
                                                      const unsigned int n_cells,
                                                      const double *displacement) const {
  std::vector<SolidBatch<dim>> batches;
  std::vector<Tensor<1, dim, Simd>> positions;
  std::vector<BatchLocation<dim>> locations;
  // Each batch's fluid cell and number. Batches are large, so these are searched and sorted.
  std::vector<std::pair<unsigned int, unsigned int>> keys;

  for (const auto &[c, points] : cells) {
    const BatchRule<dim> &rule = *points.rule;
    const auto nodes = solid.displaced_nodes(c, displacement);
    positions.clear();
    for (const RuleBatch<dim> &batch : rule)
      positions.push_back(interpolate<Simd, false>(batch.shapes, nodes.data()).value);
    locator.locate(positions, locations);

    const std::size_t first = keys.size();
    for (unsigned int b = 0; b < rule.size(); ++b)
      for (unsigned int l = 0; l < rule[b].size; ++l) {
        if (locations[b].cell[l] < 0 || locations[b].cell[l] >= n_cells)
          continue;
        const auto fluid_cell = static_cast<unsigned int>(locations[b].cell[l]);
        const Tensor<1, dim> fluid_reference = lane(locations[b].reference, l);
        const Tensor<1, dim> solid_reference = lane(rule[b].shapes.reference, l);
        std::size_t end = keys.size();
        while (end > first && keys[end - 1].first != fluid_cell)
          --end;
        if (end == first || batches[end - 1].size == n_lanes) {
          keys.emplace_back(fluid_cell, batches.size());
          batches.push_back({fluid_cell, c, 0, Tensor<1, dim, Simd>(fluid_reference),
                             Tensor<1, dim, Simd>(solid_reference), 0, 0, 0});
          end = keys.size();
        }
        SolidBatch<dim> &batch = batches[end - 1];
        const unsigned int next = batch.size++;
        set_lane(batch.fluid_reference, next, fluid_reference);
        set_lane(batch.solid_reference, next, solid_reference);
        batch.weight[next] = rule[b].weight[l];
        batch.volume[next] = points.volume[b][l];
        batch.mass[next] = points.mass[b][l];
      }
  }

  std::sort(keys.begin(), keys.end());
  std::vector<SolidBatch<dim>> sorted;
  sorted.reserve(batches.size());
  for (const auto &key : keys)
    sorted.push_back(batches[key.second]);
  return sorted;
}

template <int dim>
unsigned int SolidPoints<dim>::size(const unsigned int cell) const {
  return std::accumulate(counts[cell].begin(), counts[cell].end(), 1U, std::multiplies<>());
}

template <int dim>
unsigned int SolidPoints<dim>::size() const {
  unsigned int sum = 0;
  for (unsigned int c = 0; c < counts.size(); ++c)
    sum += size(c);
  return sum;
}

template class SolidPoints<2>;
template class SolidPoints<3>;

} // namespace ifem
