#include <ifem/base/text.h>
#include <ifem/contact/apart.h>
#include <ifem/contact/contact.h>
#include <ifem/contact/setbacks.h>
#include <ifem/domain/cut/moving_cells.h>

namespace ifem {

namespace {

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

/// Whether a point has passed through a facet, as both have moved straight from their first places
/// to their second.
template <int dim>
bool has_passed(const std::array<Tensor<1, dim>, 2> &point,
                const std::array<std::array<Tensor<1, dim>, std::size_t{dim}>, 2> &facet,
                const std::array<double, 2> &heights) {

  if (heights[0] * heights[1] > 0 || heights[0] == heights[1])
    return false;
  const double part = heights[0] / (heights[0] - heights[1]);
  std::array<Tensor<1, dim>, dim> corners;
  for (int i = 0; i < dim; ++i)
    corners[i] = facet[0][i] + part * (facet[1][i] - facet[0][i]);
  // The facets' paths are not quite straight, so they must overlap a little. That vanishes with
  // the step, or no vertex could slide round a free edge.
  constexpr double max_margin = 0.05;
  double way = 0;
  for (int i = 0; i < dim; ++i)
    way = std::max(way, (facet[1][i] - facet[0][i] - point[1] + point[0]).norm());
  const double margin = std::min(max_margin, 1e-9 + way / (corners[1] - corners[0]).norm());
  const auto weights =
      projection_weights<dim>(point[0] + part * (point[1] - point[0]), corners, dim);
  return *std::min_element(weights.begin(), weights.end()) > -margin;
}

} // namespace

template <int dim>
Contact<dim>::Contact(const Configuration<dim> &state, const double time_scale)
    : TermOf<dim, Contact>(state), search(state), earlier(spaces.bodies.size()) {
  const MethodConstants &method = spaces.input.method;
  for (const auto &body : spaces.bodies) {
    const Body<dim> &solid = *body;
    const double modulus = solid.contact_modulus(spaces.input.fluid, time_scale);
    const double size = solid.fluid_cell_size;
    const double reach = spaces.input.contact && modulus > 0 ? method.contact_reach * size : 0;
    properties.emplace_back(solid.surface.reference_positions.size(),
                            Vertex{0, {solid.sticks_out ? 0 : reach, 0}, {reach, 0}, reach});
    for (const Facet<dim> &facet : solid.surface.facets) {
      const double area =
          facet_area<dim>(corners_of<dim>(facet, solid.surface.reference_positions)).norm();
      for (const unsigned int v : facet)
        properties.back()[v].force += method.contact_pressure * modulus * area / dim;
    }
    // All of a rigid body stops at once, but only a layer of any other.
    const double depth = solid.modulus == 0 ? solid.size() : size;
    inertias.push_back(
        modulus > 0 ? solid.bulk_density * depth / (method.contact_pressure * modulus) : 0);
    corner_barriers.push_back({method.contact_pressure * modulus * std::pow(size, dim - 1), reach});
  }
  require_apart(state, search);
  setbacks = find_setbacks(spaces, search);
  shorten_reaches();
}

template <int dim>
void Contact<dim>::shorten_reaches() {
  const MethodConstants &method = spaces.input.method;
  const auto touching = [&](const unsigned int s) {
    return method.contact_tolerance * spaces.bodies[s]->fluid_cell_size;
  };
  search.for_each_neighbor(Scope::all, [&](const Encounter<dim> &at,
                                           const Obstacle<dim> & /*obstacle*/,
                                           const NearestFeature<dim> &feature) {
    Vertex &vertex = properties[at.solid][at.vertex];
    Zone &zone = at.other == wall ? vertex.at_walls : vertex.at_solids;
    vertex.starts_near_others = true;
    if (feature.distance < touching(at.solid))
      zone = {std::min(zone.reach, 2 * touching(at.solid)),
              2 * touching(at.solid) - std::min(0., feature.distance)};
    else
      zone.reach = std::min(zone.reach, method.initial_contact_reach * feature.distance);
  });

  std::set<unsigned int> unjoined;
  const double part =
      std::max(method.contact_tolerance,
               spaces.input.contact ? method.contact_reach / method.initial_contact_reach : 0);
  search.for_each_sheet(
      Scope::all, [&](unsigned int /*solid*/) { return part + 4 * method.contact_tolerance; },
      [&](const Encounter<dim> &at, const Obstacle<dim> &obstacle,
          const std::vector<unsigned int> &facets) {
        double &reach = properties[at.solid][at.vertex].reach_at_sheets;
        const Tensor<1, dim> x = set_back(at).x;
        for (const unsigned int f : facets) {
          const double distance = obstacle.distance(f, x);
          const bool touches = distance < touching(at.solid);
          if (touches || obstacle.is_free_side(obstacle.height(f, x)))
            reach = touches ? 0 : std::min(reach, method.initial_contact_reach * distance);
          if (touches && at.other == at.solid && at.shift.norm() > 0 &&
              unjoined.insert(at.solid).second)
            warnings.push_back(
                spaces.bodies[at.solid]->input.place.name +
                ": the solid touches its periodic image at " + to_text(at.x) +
                ", but is not joined to it, as the nodes of its two ends do not match: "
                "its ends are free, and it yields more than an endless one.");
        }
      });

  search.for_each_corner(Scope::all, [&](const Encounter<dim> &at, const Obstacle<dim> &surface,
                                         const NearestFeature<dim> &feature) {
    const double distance = surface.from_free_side(feature).distance;
    corner_reaches[{at.vertex, at.other}] =
        distance < touching(at.other)
            ? 0
            : std::min(corner_barriers[at.other].reach, method.initial_contact_reach * distance);
  });
}

template <int dim>
Encounter<dim> Contact<dim>::set_back(Encounter<dim> at) const {
  if (at.other != at.solid || at.shift.norm() == 0) {
    at.shift += setbacks[at.solid][at.vertex];
    at.x += setbacks[at.solid][at.vertex];
  }
  return at;
}

template <int dim>
void Contact<dim>::prepare_step(const Unknowns<Simd> &start,
                                std::map<std::string, std::string> & /*notes*/) {
  for (unsigned int s = 0; s < earlier.size(); ++s) {
    const Body<dim> &body = *spaces.bodies[s];
    earlier[s].assign(body.relevant.is_empty() ? 0 : state.vertices[s].size(), std::nullopt);
    for (const unsigned int v : body.relevant.vertices) {
      Tensor<1, dim> &x = earlier[s][v].emplace(body.surface.reference_positions[v]);
      for (int d = 0; d < dim; ++d)
        x[d] += start.y[body.surface_index + dim * v + d];
    }
  }
}

template <int dim>
const Tensor<1, dim> &Contact<dim>::before(const unsigned int s, const unsigned int v) const {
  return !earlier[s].empty() && earlier[s][v] ? *earlier[s][v] : state.vertices[s][v];
}

template <int dim>
void Contact<dim>::update() {
  const Profile::Scope scope(state.profile, "contact");
  pairs.clear();
  if (const MovingCells<dim> *moving = spaces.fluid.moving;
      moving != nullptr && std::exchange(time_of_walls, moving->time) != moving->time) {
    search.walls = Walls<dim>(spaces);
    sliding_walls.reset();
  }
  if (spaces.input.friction > 0 && !sliding_walls)
    sliding_walls.emplace(spaces);
  if (spaces.input.contact)
    spaces.ranks.template together<std::runtime_error, StepFailure>([&] {
      find_pairs();
      if (sliding_walls)
        set_friction();
    });
}

template <int dim>
void Contact<dim>::find_pairs() {
  search.for_each_neighbor(Scope::own, [&](const Encounter<dim> &at, const Obstacle<dim> &obstacle,
                                           const NearestFeature<dim> &nearest) {
    const Vertex &vertex = properties[at.solid][at.vertex];
    const auto [reach, allowance] = at.other == wall ? vertex.at_walls : vertex.at_solids;
    Feature<dim> feature = nearest;
    if (allowance > 0 && nearest.distance < 0)
      feature = sunk_into(obstacle, nearest, at.x);
    feature.distance += allowance;
    add_pairs({at, feature, {vertex.force, reach}, allowance}, obstacle);
  });

  search.for_each_sheet(
      Scope::own, [](unsigned int /*solid*/) { return 1.; },
      [&](const Encounter<dim> &at, const auto &...found) {
        add_sheet_pairs(set_back(at), found...);
      });

  // A sharp corner could slip in between two vertices.
  search.for_each_corner(Scope::own, [&](const Encounter<dim> &at, const Obstacle<dim> &surface,
                                         const NearestFeature<dim> &nearest) {
    if (spaces.bodies[at.other]->sticks_out)
      return;
    ContactBarrier barrier = corner_barriers[at.other];
    if (const auto shortened = corner_reaches.find({at.vertex, at.other});
        shortened != corner_reaches.end())
      barrier.reach = shortened->second;
    add_pairs({at, surface.from_free_side(nearest), barrier, 0}, surface);
  });
}

template <int dim>
void Contact<dim>::fail_for(const Encounter<dim> &at) const {
  const auto name = [&](const unsigned int s) { return "'" + spaces.bodies[s]->input.name + "'"; };
  const std::string obstacle = at.solid == wall || at.other == wall ? "a wall"
                               : at.solid == at.other               ? "itself"
                                                                    : name(at.other);
  throw StepFailure("the solid " + name(at.solid == wall ? at.other : at.solid) +
                    " is pressed into " + obstacle + " at " +
                    to_text(spaces.fluid.periods.wrapped(at.x)) + "; try a finer mesh there");
}

template <int dim>
void Contact<dim>::add_pairs(Pair pair, const Obstacle<dim> &obstacle) {
  const auto [force, reach] = pair.barrier;
  // A depth of the size of round-off has no direction, and gives no force.
  if (reach == 0 || pair.feature.distance >= (1 - 1e-9) * reach)
    return;
  if (pair.feature.distance <= 0)
    fail_for(pair.at);
  if (pair.allowance > 0) {
    pairs.push_back(pair);
    return;
  }
  for (const CountedFeature<dim> &feature : obstacle.features_within(pair.at.x, reach)) {
    pair.feature = feature;
    pair.barrier.force = feature.count * force;
    pairs.push_back(pair);
  }
}

/// Of its own surface, a solid with a volume meets only the facets that it was in front of.
template <int dim>
void Contact<dim>::add_sheet_pairs(const Encounter<dim> &at, const Obstacle<dim> &obstacle,
                                   const std::vector<unsigned int> &facets) {
  const Vertex &vertex = properties[at.solid][at.vertex];
  if (vertex.reach_at_sheets == 0)
    return;
  const Tensor<1, dim> x = before(at.solid, at.vertex) + at.shift;
  std::vector<unsigned int> facing;
  for (const unsigned int f : facets) {
    std::array<Tensor<1, dim>, dim> corners;
    for (int i = 0; i < dim; ++i)
      corners[i] = before(at.other, obstacle.facets[f][i]);
    const Tensor<1, dim> area = facet_area<dim>(corners);
    const double height = (x - corners[0]) * area / area.norm();
    if (!obstacle.is_free_side(height))
      continue;
    const double height_now = obstacle.height(f, at.x);
    if (has_passed<dim>({x, at.x},
                        {corners, corners_of<dim>(obstacle.facets[f], obstacle.vertices)},
                        {height, height_now}))
      fail_for(at);
    if (std::abs(height_now) < vertex.reach_at_sheets)
      facing.push_back(f);
  }
  for (const CountedFeature<dim> &feature :
       obstacle.features_within(at.x, vertex.reach_at_sheets, facing))
    pairs.push_back({at, feature, {feature.count * vertex.force, vertex.reach_at_sheets}, 0});
}

template <int dim>
void Contact<dim>::set_friction() {
  for (Pair &pair : pairs) {
    const std::optional<Tensor<1, dim>> x = pair.point_on(search.walls);
    if (const auto velocity = x ? sliding_walls->velocity_at(*x, state.time) : Tensor<1, dim>()) {
      pair.friction = spaces.input.friction;
      pair.sliding = *velocity;
      pair.inertia = inertias[pair.at.solid == wall ? pair.at.other : pair.at.solid];
    }
  }
}

template <int dim>
template <typename Number>
void Contact<dim>::add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
  for (const Pair &pair : pairs)
    pair.add(state, search.walls, unknowns, output);
}

template <int dim>
void Contact<dim>::measure(const Vector & /*reactions*/, Measures<dim> &measures) const {
  measures.energy.elastic += energy();
  if (pairs.empty())
    return;
  LocalVector loads = spaces.layout().make_local();
  for (const Pair &pair : pairs) {
    const auto [supply, dissipation] = pair.add(state, search.walls, state.unknowns(), loads);
    measures.energy.supply += supply;
    measures.energy.dissipation += dissipation;
  }
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    for (const unsigned int v : spaces.bodies[s]->relevant.vertices) {
      BodyMeasures<dim> &body = measures.bodies[s];
      Tensor<1, dim> load;
      std::copy_n(&loads[spaces.bodies[s]->load_index + dim * v], dim, &load[0]);
      body.contact_force += load;
      body.moments += outer_product(load, state.vertices[s][v] - body.origin);
    }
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
    Patch patch = pair.patch(spaces);
    patch.add_terms = [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
      pair.add(state, search.walls, unknowns, output);
    };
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
  for (const unsigned int v : spaces.bodies[solid]->relevant.vertices)
    if (spaces.bodies[solid]->surface.is_dry[v]) {
      const auto feature = search.walls.nearest(
          spaces.fluid.periods.wrapped(state.vertices[solid][v]), search.radius(solid));
      result[v] = feature && feature->distance < touching;
    }
  return result;
}

/// The barrier keeps two surfaces apart that are meant to touch, and a shell fills its thickness.
/// So the fluid has only what a gap has beyond both.
template <int dim>
std::vector<std::vector<double>> Contact<dim>::find_clearances() const {
  // Poiseuille's flow through a gap of this part of a cell is as fast as the slip on a free shell.
  constexpr double open_gap = 0.4;
  const auto &bodies = spaces.bodies;
  std::vector<std::vector<double>> result(bodies.size());
  for (unsigned int s = 0; s < bodies.size(); ++s)
    if (bodies[s]->mean_thickness > 0 && bodies[s]->is_immersed() && spaces.input.contact)
      result[s].assign(properties[s].size(), 1);
  if (std::all_of(result.begin(), result.end(), [](const auto &own) { return own.empty(); }))
    return result;

  const auto narrow = [&](const Encounter<dim> &at, const double distance) {
    const Body<dim> &body = *bodies[at.solid];
    const double other = at.other == wall ? 0 : bodies[at.other]->mean_thickness,
                 h = body.fluid_cell_size,
                 shut =
                     std::clamp((body.mean_thickness + other) / 2, corner_barriers[at.solid].reach,
                                std::max(corner_barriers[at.solid].reach, (1 - open_gap) * h));
    double &clearance = result[at.solid][at.vertex];
    clearance = std::clamp((distance - shut) / (open_gap * h), 0., clearance);
  };
  search.for_each_sheet(
      Scope::own, [&](const unsigned int s) { return result[s].empty() ? 0. : 1.; },
      [&](const Encounter<dim> &at, const Obstacle<dim> &obstacle,
          const std::vector<unsigned int> &facets) {
        for (std::size_t k = 0; k < facets.size() && !result[at.solid].empty(); ++k)
          if (result[at.solid][at.vertex] > 0)
            narrow(at, obstacle.distance(facets[k], at.x));
      });
  search.for_each_neighbor(Scope::own, [&](const Encounter<dim> &at,
                                           const Obstacle<dim> & /*obstacle*/,
                                           const NearestFeature<dim> &nearest) {
    // Near its root a shell is beside a wall, but does not lie against it.
    if (!result[at.solid].empty() && !properties[at.solid][at.vertex].starts_near_others)
      narrow(at, nearest.distance);
  });
  for (std::vector<double> &own : result)
    if (!own.empty())
      MPI_Allreduce(MPI_IN_PLACE, own.data(), static_cast<int>(own.size()), MPI_DOUBLE, MPI_MIN,
                    spaces.ranks.communicator());
  return result;
}

template <int dim>
std::string Contact<dim>::find_collision(const double gap) const {
  const auto is_unguarded = [&](const unsigned int s) {
    return corner_barriers[s].reach == 0 && (gap > 0 || !search.may_be_entered(s));
  };
  unsigned int n_unguarded = 0;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    n_unguarded += is_unguarded(s) ? 1 : 0;
  if (n_unguarded < 2)
    return {};
  std::string text;
  search.for_each_neighbor(Scope::own, [&](const Encounter<dim> &at,
                                           const Obstacle<dim> & /*obstacle*/,
                                           const NearestFeature<dim> &nearest) {
    if (at.other != wall && is_unguarded(at.solid) && is_unguarded(at.other) &&
        nearest.distance < gap * spaces.bodies[at.solid]->fluid_cell_size &&
        (gap > 0 || state.is_inside(at.other, at.x)))
      text = "the solids '" + spaces.bodies[std::min(at.solid, at.other)]->input.name + "' and '" +
             spaces.bodies[std::max(at.solid, at.other)]->input.name + "' collide at " +
             to_text(spaces.fluid.periods.wrapped(at.x)) +
             (spaces.input.contact ? ", and neither can give way, as both are driven"
                                   : ", and Contact is not enabled");
  });
  return spaces.ranks.first_text(text);
}

template class Contact<2>;
template class Contact<3>;
template void Contact<2>::add_terms(const Unknowns<Simd> &, LocalVector &) const;
template void Contact<2>::add_terms(const Unknowns<Dual> &, LocalVector &) const;
template void Contact<3>::add_terms(const Unknowns<Simd> &, LocalVector &) const;
template void Contact<3>::add_terms(const Unknowns<Dual> &, LocalVector &) const;

} // namespace ifem
