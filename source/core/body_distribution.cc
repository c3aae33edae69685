#include <ifem/core/body_distribution.h>
#include <ifem/core/discretization.h>
#include <ifem/domain/cut/moving_cells.h>

#include <numeric>

namespace ifem {

namespace {

template <int dim>
BodyPart<dim> part_of(const Surface<dim> &surface, std::vector<unsigned int> cells) {
  const auto sort = [](std::vector<unsigned int> &list) {
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
  };
  BodyPart<dim> part{std::move(cells), {}, {}};
  sort(part.cells);
  for (const unsigned int c : part.cells)
    part.facets.insert(part.facets.end(), surface.facets.begin() + surface.cell_begins[c],
                       surface.facets.begin() + surface.cell_begins[c + 1]);
  for (const Facet<dim> &facet : part.facets)
    part.vertices.insert(part.vertices.end(), facet.begin(), facet.end());
  sort(part.vertices);
  return part;
}

template <int dim>
void take_own_part(Body<dim> &body, const unsigned int rank) {
  std::vector<unsigned int> cells;
  for (unsigned int c = 0; c < body.n_cells(); ++c)
    if (body.is_present() && body.owner(c) == rank)
      cells.push_back(c);
  body.owned = part_of(body.surface, cells);
  unsigned int n_earlier = 0;
  for (unsigned int f = 0; !cells.empty() && f < body.surface.cell_begins[cells[0]]; ++f)
    for (const unsigned int v : body.surface.facets[f])
      n_earlier = std::max(n_earlier, v + 1);
  std::vector<unsigned int> &vertices = body.owned.vertices;
  vertices.erase(vertices.begin(), std::lower_bound(vertices.begin(), vertices.end(), n_earlier));
}

} // namespace

template <int dim>
void partition_bodies(const std::vector<std::unique_ptr<Body<dim>>> &bodies, const Ranks &ranks) {
  unsigned long total = 0, before = 0;
  for (const auto &body : bodies)
    total += body->is_present() ? body->n_cells() : 0;
  for (const auto &body : bodies) {
    body->rank_begins = {0};
    if (!body->is_present()) {
      body->first_rank = 0;
      body->owned = {};
      continue;
    }
    const auto rank_of = [&](const unsigned int cell) -> unsigned int {
      return (before + cell) * ranks.size() / total;
    };
    body->first_rank = rank_of(body->is_large ? 0 : body->n_cells() / 2);
    if (body->leader)
      body->first_rank = bodies[*body->leader]->first_rank;
    for (unsigned int c = 1; c < body->n_cells() && body->is_large; ++c)
      body->rank_begins.resize(rank_of(c) - body->first_rank + 1, c);
    take_own_part(*body, ranks.rank());
    before += body->n_cells();
  }
}

template <int dim>
BodyDistribution<dim>::BodyDistribution(const Discretization<dim> &spaces, StateLayout &layout)
    : spaces(spaces), layout(layout) {
  if (spaces.ranks.size() == 1 || spaces.bodies.empty()) {
    set_relevant({});
    return;
  }
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    if (const Body<dim> &body = *spaces.bodies[s]; body.is_large)
      for (const unsigned int c : body.owned.cells)
        units.push_back({s, c, 1, {}});
    else if (!body.owned.is_empty())
      units.push_back({s, 0, body.n_cells(), {}});
  find_regions();
  LocalVector start = layout.make_local();
  spaces.set_initial_shared_values(start);
  tell_ranks(start);
}

template <int dim>
void BodyDistribution<dim>::find_regions() {
  // In the finest fluid cells near a body: a little more than the search for contact reaches.
  constexpr double contact_range = 1.5;
  constexpr unsigned int n_boxes = 16;
  const FluidSpace<dim> &fluid = spaces.fluid;

  for (const auto &body : spaces.bodies)
    margin = std::max(margin, contact_range * body->fluid_cell_size);

  // The maximum is that of some times, and of the surface alone.
  const double sway = fluid.moving != nullptr ? 2 * fluid.moving->max_displacement : 0;
  std::vector<Box<dim>> boxes(std::min(n_boxes, fluid.n_owned_cells));
  for (std::size_t c = 0; c < fluid.cells.size() && !boxes.empty(); ++c) {
    const Box<dim> box = fluid.resting_cell(c).box().widened(CellLocator<dim>::reach).padded(sway);
    const auto distance = [&](const Box<dim> &other) {
      double sum = 0;
      for (int d = 0; d < dim; ++d)
        sum += std::max({0., other.lower[d] - box.lower[d], box.upper[d] - other.upper[d]});
      return sum;
    };
    // A ghost goes to the box that must grow least.
    const bool is_owned = c < fluid.n_owned_cells;
    Box<dim> &region =
        is_owned ? boxes[c * boxes.size() / fluid.n_owned_cells]
                 : *std::min_element(boxes.begin(), boxes.end(), [&](const auto &a, const auto &b) {
                     return distance(a) < distance(b);
                   });
    region.include(box.padded(is_owned ? margin : 0));
  }

  std::vector<double> numbers;
  for (const Box<dim> &box : boxes) {
    numbers.push_back(spaces.ranks.rank());
    for (const Tensor<1, dim> *corner : {&box.lower, &box.upper})
      numbers.insert(numbers.end(), &(*corner)[0], &(*corner)[0] + dim);
  }
  numbers = spaces.ranks.concatenate(numbers);
  boxes.clear();
  for (std::size_t k = 0; k < numbers.size(); k += 1 + 2 * dim) {
    region_ranks.push_back(static_cast<unsigned int>(numbers[k]));
    std::copy_n(&numbers[k + 1], dim, &boxes.emplace_back().lower[0]);
    std::copy_n(&numbers[k + 1 + dim], dim, &boxes.back().upper[0]);
  }
  regions = BoxTree<dim>(boxes);
}

template <int dim>
Box<dim> BodyDistribution<dim>::box_of(const Unit &unit, const LocalVector &state) const {
  Box<dim> box;
  for (unsigned int c = unit.first_cell; c < unit.first_cell + unit.n_cells; ++c)
    box.include(spaces.bodies[unit.body]->box(state.data(), c));
  return box;
}

template <int dim>
bool BodyDistribution<dim>::follow(const LocalVector &state) {
  if (region_ranks.empty())
    return false;
  const bool has_left = std::any_of(units.begin(), units.end(), [&](const Unit &unit) {
    const Box<dim> box = box_of(unit, state);
    return !unit.range.contains(box.lower) || !unit.range.contains(box.upper);
  });
  if (spaces.ranks.max(has_left) == 0)
    return false;
  tell_ranks(state);
  return true;
}

template <int dim>
void BodyDistribution<dim>::tell_ranks(const LocalVector &state) {
  std::vector<std::vector<double>> messages(spaces.ranks.size());
  std::vector<unsigned int> found;
  for (Unit &unit : units) {
    unit.range = box_of(unit, state).padded(spaces.bodies[unit.body]->fluid_cell_size);
    std::set<unsigned int> near;
    const Box<dim> within_contact = unit.range.padded(margin);
    for (const Tensor<1, dim> &shift : spaces.fluid.periods.shifts(within_contact)) {
      regions.find(unit.range.moved(shift), found);
      for (const unsigned int region : found)
        near.insert(region_ranks[region]);
    }
    for (const unsigned int rank : near)
      for (const unsigned int number : {unit.body, unit.first_cell, unit.n_cells})
        messages[rank].push_back(number);
  }
  set_relevant(spaces.ranks.exchange(messages));
}

template <int dim>
void BodyDistribution<dim>::set_relevant(const std::vector<double> &runs) {
  std::vector<std::vector<unsigned int>> cells;
  for (const auto &body : spaces.bodies)
    cells.push_back(body->owned.cells);
  for (std::size_t k = 0; k < runs.size(); k += 3)
    for (unsigned int i = 0; i < runs[k + 2]; ++i)
      cells[static_cast<std::size_t>(runs[k])].push_back(static_cast<unsigned int>(runs[k + 1]) +
                                                         i);

  std::vector<unsigned int> indices;
  std::vector<LinearConstraint> derived;
  for (unsigned int s = 0; s < cells.size(); ++s) {
    Body<dim> &body = *spaces.bodies[s];
    body.relevant = part_of(body.surface, std::move(cells[s]));
    for (const unsigned int c : body.relevant.cells)
      body.list_unknowns(c, indices);
    for (const unsigned int v : body.relevant.vertices)
      body.constrain_vertex(v, derived);
  }
  for (const Field &field : spaces.shared_fields)
    for (unsigned int i = 0; i < field.size && field.is_needed_everywhere; ++i)
      indices.push_back(field.first + i);
  layout.set_relevant(indices, std::move(derived));
  ++n_changes;
}

template void partition_bodies(const std::vector<std::unique_ptr<Body<2>>> &, const Ranks &);
template void partition_bodies(const std::vector<std::unique_ptr<Body<3>>> &, const Ranks &);
template class BodyDistribution<2>;
template class BodyDistribution<3>;

} // namespace ifem
