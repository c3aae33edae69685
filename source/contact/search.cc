#include <ifem/contact/search.h>

#include <numeric>

namespace ifem {

template <int dim>
ContactSearch<dim>::ContactSearch(const Configuration<dim> &state)
    : walls(state.spaces), state(state), spaces(state.spaces) {}

template <int dim>
std::pair<std::vector<unsigned int>, std::vector<Box<dim>>>
ContactSearch<dim>::solids_in(const Scope scope) const {
  std::vector<unsigned int> solids;
  std::vector<Box<dim>> boxes;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
    const std::vector<unsigned int> &relevant = spaces.bodies[s]->relevant.vertices;
    const std::size_t n = scope == Scope::all ? state.vertices[s].size() : relevant.size();
    if (n == 0 || !spaces.bodies[s]->is_present() || !spaces.bodies[s]->is_immersed())
      continue;
    solids.push_back(s);
    Box<dim> &box = boxes.emplace_back();
    for (std::size_t i = 0; i < n; ++i)
      box.include(state.vertices[s][scope == Scope::all ? i : relevant[i]]);
  }
  return {solids, boxes};
}

template <int dim>
const std::vector<Facet<dim>> &ContactSearch<dim>::facets_of(const unsigned int s,
                                                             const Scope scope) const {
  return scope == Scope::all ? spaces.bodies[s]->surface.facets : spaces.bodies[s]->relevant.facets;
}

template <int dim>
Obstacle<dim> ContactSearch<dim>::surface_of(const unsigned int s, const Scope scope) const {
  Obstacle<dim> surface{facets_of(s, scope), state.vertices[s], spaces.bodies[s]->surface.twins};
  surface.is_free_behind = spaces.bodies[s]->is_thin;
  return surface;
}

/// Most bodies are round enough that all their facets face well away from their middle.
template <int dim>
bool ContactSearch<dim>::may_touch_itself(const Scope scope, const unsigned int s,
                                          const Box<dim> &box, const Tensor<1, dim> &shift) const {
  constexpr double min_cosine = 0.3;
  const Body<dim> &body = *spaces.bodies[s];
  if (shift.norm() > 0 && !body.is_joined())
    return true;
  // One without nodes is rigid.
  if (body.surface.vertices.empty() && !body.is_thin)
    return false;
  const std::vector<Facet<dim>> &facets = facets_of(s, scope);
  return body.is_joined() || !body.has_interior ||
         std::any_of(facets.begin(), facets.end(), [&](const Facet<dim> &facet) {
           const auto corners = corners_of<dim>(facet, state.vertices[s]);
           const Tensor<1, dim> area = facet_area<dim>(corners), r = corners[0] - box.center();
           return area * r < min_cosine * std::sqrt(area.norm_square() * r.norm_square());
         });
}

/// Each of two sharp bodies removes the fluid where they overlap, which leaves a negative mass.
template <int dim>
bool ContactSearch<dim>::may_be_entered(const unsigned int solid) const {
  return !spaces.bodies[solid]->is_sharp;
}

template <int dim>
void ContactSearch<dim>::visit_vertices(const Scope scope, Encounter<dim> encounter,
                                        const Box<dim> &box,
                                        const std::function<const Obstacle<dim> &()> &obstacle,
                                        const Visitor &visit) const {
  const Body<dim> &body = *spaces.bodies[encounter.solid];
  const std::vector<Tensor<1, dim>> &vertices = state.vertices[encounter.solid];
  const std::vector<unsigned int> &own =
      (encounter.other == encounter.wall ? body.owned : body.relevant).vertices;
  for (std::size_t i = 0; i < (scope == Scope::all ? vertices.size() : own.size()); ++i) {
    encounter.vertex = scope == Scope::all ? i : own[i];
    encounter.x = vertices[encounter.vertex] + encounter.shift;
    if (box.contains(encounter.x))
      visit(encounter, obstacle());
  }
}

template <int dim>
void ContactSearch<dim>::for_each_solid(const Scope scope, const bool for_sheets,
                                        const Visitor &visit) const {
  const Periods<dim> &periods = spaces.fluid.periods;
  const auto [solids, boxes] = solids_in(scope);
  // The tree has the image of each box whose middle is in the domain.
  std::vector<Box<dim>> images;
  Box<dim> all;
  for (const Box<dim> &box : boxes)
    all.include(images.emplace_back(box.moved(periods.wrapped(box.center()) - box.center())));
  const BoxTree<dim> tree(images);

  std::map<unsigned int, Obstacle<dim>> obstacles;
  std::vector<unsigned int> near;
  for (unsigned int i = 0; i < solids.size(); ++i) {
    const unsigned int s = solids[i];
    const Box<dim> range = boxes[i].padded(radius(s));
    for (const Tensor<1, dim> &to_tree : periods.shifts(range, all)) {
      tree.find(range.moved(to_tree), near);
      std::sort(near.begin(), near.end());
      for (const unsigned int j : near) {
        const unsigned int other = solids[j];
        const Tensor<1, dim> shift = periods.nearest(to_tree + boxes[j].lower - images[j].lower);
        if (scope == Scope::all && !start_together(s, other))
          continue;
        if (for_sheets != (j == i || spaces.bodies[other]->is_thin) ||
            (j == i && !may_touch_itself(scope, s, boxes[i], shift)))
          continue;
        const auto obstacle = [&]() -> const Obstacle<dim> & {
          if (obstacles.count(other) == 0)
            obstacles[other] = surface_of(other, scope);
          return obstacles[other];
        };
        visit_vertices(scope, {s, 0, other, shift, {}}, boxes[j].padded(radius(s)), obstacle,
                       visit);
      }
    }
  }
}

template <int dim>
void ContactSearch<dim>::for_each_neighbor(const Scope scope, const NearestVisitor &visit) const {
  const Visitor visit_nearest = [&](const Encounter<dim> &at, const Obstacle<dim> &obstacle) {
    if (const auto feature = obstacle.nearest(at.x, radius(at.solid));
        feature && (at.other == at.wall || is_in_scope(scope, at.x)))
      visit(at, obstacle, *feature);
  };
  for_each_solid(scope, false, visit_nearest);

  // Of a vertex's images, the walls meet the one in the domain.
  const Periods<dim> &periods = spaces.fluid.periods;
  const auto [solids, boxes] = solids_in(scope);
  for (unsigned int i = 0; i < solids.size(); ++i)
    for (const Tensor<1, dim> &shift : periods.shifts(boxes[i], periods.domain))
      if (const Box<dim> range = boxes[i].padded(radius(solids[i])).moved(shift);
          walls.may_meet(range))
        visit_vertices(
            scope, {solids[i], 0, Encounter<dim>::wall, shift, {}}, range,
            [&]() -> const Obstacle<dim> & { return walls; },
            [&](const Encounter<dim> &at, const Obstacle<dim> &obstacle) {
              const Tensor<1, dim> way =
                  periods.domain.center() - state.vertices[at.solid][at.vertex];
              if (periods.nearest(way) == shift)
                visit_nearest(at, obstacle);
            });
}

template <int dim>
void ContactSearch<dim>::for_each_sheet(const Scope scope,
                                        const std::function<double(unsigned int)> &part,
                                        const FacetsVisitor &visit) const {
  // This is in reaches. A part that is compressed less than this does not meet itself.
  const double neighborhood = spaces.input.method.self_contact_distance;
  std::vector<unsigned int> near;
  for_each_solid(scope, true, [&](const Encounter<dim> &at, const Obstacle<dim> &obstacle) {
    const Body<dim> &body = *spaces.bodies[at.solid];
    obstacle.find_near(at.x, std::min(1., part(at.solid)) * radius(at.solid), near);
    if (at.other == at.solid && (at.shift.norm() == 0 || body.is_joined())) {
      if (neighborhoods.count(at.solid) == 0)
        neighborhoods.try_emplace(at.solid, body.surface, body.initial_vertices(),
                                  neighborhood * spaces.input.method.contact_reach *
                                      body.fluid_cell_size);
      Neighborhoods<dim> &own = neighborhoods.at(at.solid);
      near.erase(std::remove_if(near.begin(), near.end(),
                                [&](const unsigned int f) {
                                  return own.is_beside(at.vertex, obstacle.facets[f]);
                                }),
                 near.end());
    }
    if (!near.empty() && is_in_scope(scope, at.x))
      visit(at, obstacle, near);
  });
}

template <int dim>
void ContactSearch<dim>::for_each_corner(const Scope scope, const NearestVisitor &visit) const {
  const auto [solids, boxes] = solids_in(scope);
  for (unsigned int i = 0; i < solids.size(); ++i) {
    const unsigned int s = solids[i];
    const Box<dim> range = boxes[i].padded(radius(s));
    for (const Tensor<1, dim> &shift : spaces.fluid.periods.shifts(range)) {
      const std::vector<unsigned int> corners = walls.corners_in(range.moved(shift));
      if (corners.empty())
        continue;
      const Obstacle<dim> surface = surface_of(s, scope);
      for (const unsigned int corner : corners) {
        const Tensor<1, dim> x = walls.vertices[corner] - shift;
        if (const auto feature = surface.nearest(x, radius(s)); feature && is_in_scope(scope, x))
          visit({Encounter<dim>::wall, corner, s, -shift, x}, surface, *feature);
      }
    }
  }
}

template class ContactSearch<2>;
template class ContactSearch<3>;

} // namespace ifem
