#include <ifem/base/text.h>
#include <ifem/contact/contact.h>
#include <ifem/coupling/overlap.h>

#include <numeric>

namespace ifem {

namespace {

/// How far to look for a vertex that a step has carried through a surface, in units of the fluid
/// cells near a solid at the start.
constexpr double radius_in_cells = 1;

/// What the depth of a point behind a surface is measured from: the plane of the nearest facet, or
/// behind a concave corner that corner.
template <int dim>
Feature<dim> sunk_into(const Obstacle<dim> &obstacle, const NearestFeature<dim> &nearest,
                       const Tensor<1, dim> &x) {
  const double height = obstacle.height(nearest.facet, x);
  const bool is_beside_facet = nearest.size < dim && nearest.distance < (1 + 1e-12) * height;
  if (is_beside_facet && !obstacle.is_on_rim(nearest))
    return nearest;
  return {obstacle.facets[nearest.facet], dim, height};
}

} // namespace

template <int dim>
std::pair<std::vector<unsigned int>, std::vector<Box<dim>>>
Contact<dim>::solids_in(const Scope scope) const {
  std::vector<unsigned int> solids;
  std::vector<Box<dim>> boxes;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
    const std::vector<unsigned int> &held = spaces.bodies[s]->held.vertices;
    const std::size_t n = scope == Scope::all ? state.vertices[s].size() : held.size();
    if (n == 0)
      continue;
    solids.push_back(s);
    Box<dim> &box = boxes.emplace_back();
    for (std::size_t i = 0; i < n; ++i)
      box.include(state.vertices[s][scope == Scope::all ? i : held[i]]);
  }
  return {solids, boxes};
}

template <int dim>
Obstacle<dim> Contact<dim>::surface_of(const unsigned int s, const Scope scope) const {
  const Body<dim> &body = *spaces.bodies[s];
  return {scope == Scope::all ? body.surface.facets : body.held.facets, state.vertices[s]};
}

template <int dim>
template <typename Visit>
void Contact<dim>::for_each_neighbor(const Scope scope, const Visit &visit) const {
  const auto [solids, boxes] = solids_in(scope);
  const BoxTree<dim> tree(boxes);
  std::map<unsigned int, Obstacle<dim>> obstacles;
  std::vector<unsigned int> near, all;
  for (unsigned int i = 0; i < solids.size(); ++i) {
    const unsigned int s = solids[i];
    all.resize(scope == Scope::all ? state.vertices[s].size() : 0);
    std::iota(all.begin(), all.end(), 0);
    tree.find(boxes[i].padded(radii[s]), near);
    std::sort(near.begin(), near.end());
    for (const unsigned int j : near) {
      // A solid always finds itself, and takes that turn for the walls.
      const unsigned int other = j == i ? wall : solids[j];
      if (other == wall && !walls.may_meet(boxes[i].padded(radii[s])))
        continue;
      if (other != wall && obstacles.count(other) == 0)
        obstacles[other] = surface_of(other, scope);
      const Obstacle<dim> &obstacle =
          other == wall ? static_cast<const Obstacle<dim> &>(walls) : obstacles.at(other);
      const Box<dim> within_reach = boxes[j].padded(radii[s]);
      const BodyPart<dim> &part = other == wall ? spaces.bodies[s]->own : spaces.bodies[s]->held;
      for (const unsigned int v : scope == Scope::all ? all : part.vertices) {
        const Tensor<1, dim> &x = state.vertices[s][v];
        if (const auto feature =
                within_reach.contains(x) ? obstacle.nearest(x, radii[s]) : std::nullopt;
            feature && (other == wall || is_in_scope(scope, x)))
          visit(s, v, other, obstacle, *feature);
      }
    }
  }
}

template <int dim>
template <typename Visit>
void Contact<dim>::for_each_corner(const Scope scope, const Visit &visit) const {
  const auto [solids, boxes] = solids_in(scope);
  for (unsigned int i = 0; i < solids.size(); ++i) {
    const unsigned int s = solids[i];
    const std::vector<unsigned int> corners = walls.corners_in(boxes[i].padded(radii[s]));
    if (corners.empty())
      continue;
    const Obstacle<dim> surface = surface_of(s, scope);
    for (const unsigned int corner : corners)
      if (const auto feature = surface.nearest(walls.vertices[corner], radii[s]);
          feature && is_in_scope(scope, walls.vertices[corner]))
        visit(corner, s, surface, *feature);
  }
}

template <int dim>
Contact<dim>::Contact(const Configuration<dim> &state, const double time_scale)
    : TermOf<dim, Contact>(state), walls(spaces) {
  const MethodConstants &method = spaces.input.method;
  std::vector<double> sizes;
  for (const auto &body : spaces.bodies) {
    const Body<dim> &solid = *body;
    const double modulus = solid.contact_modulus(spaces.input.fluid, time_scale);
    sizes.push_back(solid.fluid_cell_size);
    radii.push_back(radius_in_cells * sizes.back());
    const double reach =
        spaces.input.contact && modulus > 0 ? method.contact_reach * sizes.back() : 0;
    properties.emplace_back(solid.surface.reference_positions.size(),
                            Vertex{0, {reach, 0}, {reach, 0}});
    for (const Facet<dim> &facet : solid.surface.facets) {
      const double area =
          facet_area<dim>(corners_of<dim>(facet, solid.surface.reference_positions)).norm();
      for (const unsigned int v : facet)
        properties.back()[v].force += method.contact_pressure * modulus * area / dim;
    }
    corner_barriers.push_back(
        {method.contact_pressure * modulus * std::pow(sizes.back(), dim - 1), reach});
  }

  for_each_neighbor(Scope::all, [&](const unsigned int s, const unsigned int v,
                                    const unsigned int other, const Obstacle<dim> & /*obstacle*/,
                                    const NearestFeature<dim> &feature) {
    Vertex &vertex = properties[s][v];

    const bool touches = feature.distance < method.contact_tolerance * sizes[s];
    Zone &zone = other == wall ? vertex.at_walls : vertex.at_solids;
    if (touches)
      zone = {std::min(zone.reach, 2 * method.contact_tolerance * sizes[s]),
              2 * method.contact_tolerance * sizes[s] - std::min(0., feature.distance)};
    else
      zone.reach = std::min(zone.reach, method.initial_contact_reach * feature.distance);
  });
  for_each_corner(Scope::all, [&](const unsigned int corner, const unsigned int s,
                                  const Obstacle<dim> & /*surface*/,
                                  const NearestFeature<dim> &feature) {
    const bool touches = feature.distance < method.contact_tolerance * sizes[s];
    corner_reaches[{corner, s}] =
        touches
            ? 0
            : std::min(corner_barriers[s].reach, method.initial_contact_reach * feature.distance);
  });
  require_apart();
}

/// Two meshes of one curved face overlap a little, so a vertex may be inside by less than the
/// reach.
template <int dim>
void Contact<dim>::require_apart() const {
  const std::vector<Vertices> &vertices = state.vertices;
  const auto refuse = [&](const unsigned int s, const unsigned int other, const Tensor<1, dim> &x) {
    spaces.bodies[s]->input.place.fail("the solid starts inside the solid '" +
                                       spaces.bodies[other]->input.name + "' at " + to_text(x));
  };
  const std::vector<Box<dim>> boxes = solids_in(Scope::all).second;
  const BoxTree<dim> bodies(boxes);
  const auto is_in = [&](const unsigned int s, const Tensor<1, dim> &x) {
    return boxes[s].contains(x) && encloses<dim>(spaces.bodies[s]->surface.facets, vertices[s], x);
  };
  std::vector<unsigned int> near;
  for (unsigned int s = 0; s < vertices.size(); ++s) {
    for (const Tensor<1, dim> &x : spaces.bodies[s]->inner_points(state.unknowns())) {
      bodies.find({x, x}, near);
      for (const unsigned int other : near)
        if (other != s && is_in(other, x))
          refuse(s, other, x);
    }
  }
  for_each_neighbor(Scope::all, [&](const unsigned int s, const unsigned int v,
                                    const unsigned int other, const Obstacle<dim> & /*obstacle*/,
                                    const NearestFeature<dim> &feature) {
    if (other != wall &&
        feature.distance < -spaces.input.method.contact_reach * spaces.bodies[s]->fluid_cell_size &&
        is_in(other, vertices[s][v]))
      refuse(s, other, vertices[s][v]);
  });
}

template <int dim>
void Contact<dim>::update() {
  const Profile::Scope scope(state.profile, "contact");
  pairs.clear();
  if (spaces.input.contact)
    spaces.ranks.template together<StepFailure>([&] { find_pairs(); });
}

template <int dim>
void Contact<dim>::find_pairs() {
  for_each_neighbor(Scope::own, [&](const unsigned int s, const unsigned int v,
                                    const unsigned int other, const Obstacle<dim> &obstacle,
                                    const NearestFeature<dim> &nearest) {
    const Vertex &vertex = properties[s][v];
    const auto [reach, allowance] = other == wall ? vertex.at_walls : vertex.at_solids;
    Feature<dim> feature = nearest;
    if (allowance > 0 && nearest.distance < 0)
      feature = sunk_into(obstacle, nearest, state.vertices[s][v]);
    feature.distance += allowance;
    add_pairs({s, v, other, feature, {vertex.force, reach}, allowance}, obstacle,
              state.vertices[s][v]);
  });

  // A sharp corner could slip in between two vertices.
  for_each_corner(Scope::own, [&](const unsigned int corner, const unsigned int s,
                                  const Obstacle<dim> &surface,
                                  const NearestFeature<dim> &nearest) {
    ContactBarrier barrier = corner_barriers[s];
    if (const auto shortened = corner_reaches.find({corner, s}); shortened != corner_reaches.end())
      barrier.reach = shortened->second;
    add_pairs({wall, corner, s, nearest, barrier, 0}, surface, walls.vertices[corner]);
  });
}

template <int dim>
void Contact<dim>::add_pairs(Pair pair, const Obstacle<dim> &obstacle, const Tensor<1, dim> &x) {
  const auto [force, reach] = pair.barrier;
  // A depth of the size of round-off has no direction, and gives no force.
  if (reach == 0 || pair.feature.distance >= (1 - 1e-9) * reach)
    return;
  if (pair.feature.distance <= 0) {
    const auto name = [&](const unsigned int s) {
      return "'" + spaces.bodies[s]->input.name + "'";
    };
    const bool is_at_wall = pair.solid == wall || pair.other == wall;
    throw StepFailure("the solid " + name(pair.solid == wall ? pair.other : pair.solid) +
                      " is pressed into " + (is_at_wall ? "a wall" : name(pair.other)) + " at " +
                      to_text(x) + "; try a finer mesh there");
  }
  if (pair.allowance > 0) {
    pairs.push_back(pair);
    return;
  }
  for (const CountedFeature<dim> &feature : obstacle.features_within(x, reach)) {
    pair.feature = feature;
    pair.barrier.force = feature.count * force;
    pairs.push_back(pair);
  }
}

template <int dim>
template <typename Number>
void Contact<dim>::add_pair(const Pair &pair, const Unknowns<Number> &unknowns,
                            LocalVector &output) const {
  const auto position = [&](const unsigned int s, const unsigned int v) {
    Tensor<1, dim, Number> x;
    for (int d = 0; d < dim; ++d)
      if (s == wall)
        x[d] = Simd(walls.vertices[v][d]);
      else
        x[d] = spaces.bodies[s]->surface.reference_positions[v][d] +
               unknowns.value(spaces.bodies[s]->surface_index + dim * v + d);
    return x;
  };
  const auto add_load = [&](const unsigned int s, const unsigned int v,
                            const Tensor<1, dim, Number> &load) {
    if (s != wall)
      for (int d = 0; d < dim; ++d)
        add_once(output[spaces.bodies[s]->load_index + dim * v + d], load[d]);
  };

  const auto &[s, v, other, feature, barrier, allowance] = pair;
  std::array<Tensor<1, dim, Number>, dim> corners;
  for (unsigned int k = 0; k < feature.size; ++k)
    corners[k] = position(other, feature.vertices[k]);
  Tensor<1, dim, Number> gap = position(s, v);
  const std::array<Number, dim> weights = projection_weights<dim>(gap, corners, feature.size);
  for (unsigned int k = 0; k < feature.size; ++k)
    gap -= weights[k] * corners[k];

  // The weights minimise the distance, so their own change drops out of its gradient.
  Tensor<1, dim, Number> normal = gap;
  if (allowance > 0)
    normal = feature.size == dim ? facet_area<dim>(corners) : -gap;
  normal *= Number(1.0 / sqrt(normal * normal));
  const Tensor<1, dim, Number> gradient = barrier.slope(Number(gap * normal + allowance)) * normal;
  add_load(s, v, -gradient);
  for (unsigned int k = 0; k < feature.size; ++k)
    add_load(other, feature.vertices[k], weights[k] * gradient);
}

template <int dim>
template <typename Number>
void Contact<dim>::add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
  for (const Pair &pair : pairs)
    add_pair(pair, unknowns, output);
}

template <int dim>
void Contact<dim>::measure(const Vector & /*reactions*/, Measures<dim> &measures) const {
  measures.energy.elastic += energy();
  if (pairs.empty())
    return;
  LocalVector loads = spaces.layout().make_local();
  add_terms(state.unknowns(), loads);
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    for (unsigned int i = 0; i < dim * state.vertices[s].size(); ++i)
      measures.bodies[s].contact_force[i % dim] += loads[spaces.bodies[s]->load_index + i];
}

template <int dim>
void Contact<dim>::add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                             LocalVector &output) const {
  if (block == JacobianBlock::among_solids || block == JacobianBlock::among_sharp_elastic)
    add_terms(unknowns, output);
}

template <int dim>
void Contact<dim>::visit_patches(const PatchVisitor &visit) const {
  for (const Pair &pair : pairs) {
    Patch patch{{}, {}, [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
                  add_pair(pair, unknowns, output);
                }};
    const auto add_vertex = [&](const unsigned int s, const unsigned int v) {
      if (s == wall)
        return;
      Patch::append<dim>(patch.rows, spaces.bodies[s]->load_index, std::array{v});
      Patch::append<dim>(patch.columns, spaces.bodies[s]->surface_index, std::array{v});
    };
    add_vertex(pair.solid, pair.vertex);
    for (unsigned int k = 0; k < pair.feature.size; ++k)
      add_vertex(pair.other, pair.feature.vertices[k]);
    visit(patch);
  }
}

template <int dim>
double Contact<dim>::energy() const {
  double sum = 0;
  for (const Pair &pair : pairs)
    sum += pair.barrier.energy(pair.feature.distance);
  return sum;
}

template <int dim>
std::vector<bool> Contact<dim>::vertices_on_walls(const unsigned int solid) const {
  const double touching =
      spaces.input.method.contact_tolerance * spaces.bodies[solid]->fluid_cell_size;
  std::vector<bool> result(properties[solid].size());
  for (const unsigned int v : spaces.bodies[solid]->held.vertices)
    if (properties[solid][v].at_walls.allowance > 0) {
      const auto feature = walls.nearest(state.vertices[solid][v], radii[solid]);
      result[v] = feature && feature->distance < touching;
    }
  return result;
}

template class Contact<2>;
template class Contact<3>;
template void Contact<2>::add_terms(const Unknowns<Simd> &, LocalVector &) const;
template void Contact<2>::add_terms(const Unknowns<Dual> &, LocalVector &) const;
template void Contact<3>::add_terms(const Unknowns<Simd> &, LocalVector &) const;
template void Contact<3>::add_terms(const Unknowns<Dual> &, LocalVector &) const;

} // namespace ifem
