#include <ifem/contact/setbacks.h>

namespace ifem {

namespace {

/// An Approach says how a vertex lies near one sheet.
template <int dim>
struct Approach {
  enum Side : unsigned int { unknown = 0, in_front = 1, behind = 2, both = 3 };

  bool touches;
  unsigned int sides;
  /// This is the unit normal of the nearest facet.
  Tensor<1, dim> normal;
};

/// Gives the vertices that touch the sides of their neighbours, layer by layer.
template <int dim>
void spread_sides(const std::vector<Facet<dim>> &facets,
                  std::map<unsigned int, Approach<dim>> &approaches) {
  for (bool has_spread = true; has_spread;) {
    std::map<unsigned int, unsigned int> layer;
    for (const Facet<dim> &facet : facets) {
      unsigned int sides = Approach<dim>::unknown;
      for (const unsigned int v : facet)
        if (const auto found = approaches.find(v); found != approaches.end())
          sides |= found->second.sides;
      for (const unsigned int v : facet)
        if (const auto found = approaches.find(v);
            sides != 0 && found != approaches.end() && found->second.sides == 0)
          layer[v] |= sides;
    }
    for (const auto &[v, sides] : layer)
      approaches.at(v).sides = sides;
    has_spread = !layer.empty();
  }
}

} // namespace

template <int dim>
std::vector<std::vector<Tensor<1, dim>>> find_setbacks(const Discretization<dim> &spaces,
                                                       const ContactSearch<dim> &search) {
  const auto touching = [&](const unsigned int s) {
    return spaces.input.method.contact_tolerance * spaces.bodies[s]->fluid_cell_size;
  };
  std::map<std::pair<unsigned int, unsigned int>, std::map<unsigned int, Approach<dim>>> by_pair;
  search.for_each_sheet(
      ContactSearch<dim>::Scope::all, [](unsigned int /*solid*/) { return 1.; },
      [&](const Encounter<dim> &at, const Obstacle<dim> &sheet,
          const std::vector<unsigned int> &facets) {
        if (at.other == at.solid && (at.shift.norm() > 0 || !sheet.is_free_behind))
          return;
        std::pair<double, unsigned int> nearest(std::numeric_limits<double>::infinity(), 0);
        for (const unsigned int f : facets)
          nearest = std::min(nearest, std::pair(sheet.distance(f, at.x), f));
        const double height = sheet.height(nearest.second, at.x);
        const Tensor<1, dim> area =
            facet_area<dim>(corners_of<dim>(sheet.facets[nearest.second], sheet.vertices));
        by_pair[{at.solid, at.other}][at.vertex] = {nearest.first < touching(at.solid),
                                                    std::abs(height) < touching(at.solid)
                                                        ? Approach<dim>::unknown
                                                    : height > 0 ? Approach<dim>::in_front
                                                                 : Approach<dim>::behind,
                                                    area / area.norm()};
      });

  std::vector<std::vector<Tensor<1, dim>>> setbacks;
  for (const auto &body : spaces.bodies)
    setbacks.emplace_back(body->surface.reference_positions.size());
  for (auto &[pair, approaches] : by_pair) {
    const unsigned int s = pair.first;
    if (std::none_of(approaches.begin(), approaches.end(),
                     [](const auto &entry) { return entry.second.touches; }))
      continue;
    spread_sides<dim>(spaces.bodies[s]->surface.facets, approaches);
    for (const auto &[v, approach] : approaches)
      if (approach.touches && approach.sides == Approach<dim>::in_front)
        setbacks[s][v] += 2 * touching(s) * approach.normal;
      else if (approach.touches && approach.sides == Approach<dim>::behind)
        setbacks[s][v] -= 2 * touching(s) * approach.normal;
    const Body<dim> &body = *spaces.bodies[s];
    for (const auto &held : body.dirichlet_values(0))
      if (const unsigned int v = (held.first - body.surface_index) / dim; v < setbacks[s].size())
        setbacks[s][v] = 0;
  }
  return setbacks;
}

template std::vector<std::vector<Tensor<1, 2>>> find_setbacks(const Discretization<2> &,
                                                              const ContactSearch<2> &);
template std::vector<std::vector<Tensor<1, 3>>> find_setbacks(const Discretization<3> &,
                                                              const ContactSearch<3> &);

} // namespace ifem
