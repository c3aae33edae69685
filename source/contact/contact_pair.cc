#include <ifem/contact/contact_pair.h>
#include <ifem/domain/cut/moving_cells.h>

namespace ifem {

namespace {

/// A PairVertex is a vertex of a solid or of the walls.
template <int dim, typename Number>
struct PairVertex {
  PairVertex() = default;
  PairVertex(const Discretization<dim> &spaces, const Walls<dim> &walls, const unsigned int solid,
             const unsigned int vertex, const Tensor<1, dim> &sliding,
             const Unknowns<Number> &unknowns) {
    if (solid == Encounter<dim>::wall) {
      const MovingCells<dim> *moving = spaces.fluid.moving;
      const Tensor<1, dim> own =
          moving != nullptr ? sliding + moving->of_vertex(vertex).velocity : sliding;
      for (int d = 0; d < dim; ++d) {
        position[d] = Simd(walls.vertices[vertex][d]);
        velocity[d] = Simd(own[d]);
      }
      return;
    }
    const Body<dim> &body = *spaces.bodies[solid];
    row = body.load_index + dim * vertex;
    for (int d = 0; d < dim; ++d) {
      const unsigned int entry = dim * vertex + d;
      position[d] =
          body.surface.reference_positions[vertex][d] + unknowns.value(body.surface_index + entry);
      velocity[d] = body.velocity_index > 0 ? unknowns.value(body.velocity_index + entry)
                                            : unknowns.rate(body.surface_index + entry);
    }
  }

  /// Returns the power that a wall needs against the load.
  double add_load(const Tensor<1, dim, Number> &load, LocalVector &output) const {
    if (!row)
      return -lane(load, 0) * lane(velocity, 0);
    for (int d = 0; d < dim; ++d)
      add_once(output[*row + d], load[d]);
    return 0;
  }

  Tensor<1, dim, Number> position, velocity;
  std::optional<unsigned int> row;
};

} // namespace

template <int dim>
template <typename Number>
typename ContactPair<dim>::Powers
ContactPair<dim>::add(const Configuration<dim> &state, const Walls<dim> &walls,
                      const Unknowns<Number> &unknowns, LocalVector &output) const {
  const PairVertex<dim, Number> own(state.spaces, walls, at.solid, at.vertex, sliding, unknowns);
  std::array<PairVertex<dim, Number>, dim> others;
  std::array<Tensor<1, dim, Number>, dim> corners;
  for (unsigned int k = 0; k < feature.size; ++k) {
    others[k] = {state.spaces, walls, at.other, feature.vertices[k], sliding, unknowns};
    corners[k] = others[k].position;
  }
  Tensor<1, dim, Number> gap = own.position + Tensor<1, dim, Simd>(at.shift);
  const std::array<Number, dim> weights = projection_weights<dim>(gap, corners, feature.size);
  for (unsigned int k = 0; k < feature.size; ++k)
    gap -= weights[k] * corners[k];

  // The weights minimise the distance, so their own change drops out of its gradient.
  Tensor<1, dim, Number> normal = gap;
  if (allowance > 0)
    normal = feature.size == dim ? facet_area<dim>(corners) : -gap;
  normal *= Number(1.0 / sqrt(normal * normal));
  const Number distance = gap * normal + allowance, push = -barrier.slope(distance);
  Tensor<1, dim, Number> load = push * normal;

  Powers powers;
  if (friction > 0) {
    Tensor<1, dim, Number> velocity = own.velocity;
    for (unsigned int k = 0; k < feature.size; ++k)
      velocity -= weights[k] * others[k].velocity;
    const Tensor<1, dim, Number> drag =
        Number(friction * push) *
            friction_against(velocity, normal,
                             state.spaces.input.method.creeping_speed * state.typical_speed) -
        Number(barrier.damping(distance, inertia) * (velocity * normal)) * normal;
    load += drag;
    powers.dissipation = -lane(drag, 0) * lane(velocity, 0);
  }
  powers.supply = own.add_load(load, output);
  for (unsigned int k = 0; k < feature.size; ++k)
    powers.supply += others[k].add_load(Number(-weights[k]) * load, output);
  return powers;
}

template <int dim>
Patch ContactPair<dim>::patch(const Discretization<dim> &spaces) const {
  Patch result;
  const auto add_vertex = [&](const unsigned int s, const unsigned int v) {
    if (s == at.wall)
      return;
    const Body<dim> &body = *spaces.bodies[s];
    Patch::append<dim>(result.rows, body.load_index, std::array{v});
    Patch::append<dim>(result.columns, body.surface_index, std::array{v});
    if (friction > 0 && body.velocity_index > 0)
      Patch::append<dim>(result.columns, body.velocity_index, std::array{v});
  };
  add_vertex(at.solid, at.vertex);
  for (unsigned int k = 0; k < feature.size; ++k)
    add_vertex(at.other, feature.vertices[k]);
  return result;
}

template <int dim>
std::optional<Tensor<1, dim>> ContactPair<dim>::point_on(const Walls<dim> &walls) const {
  if (at.solid == at.wall)
    return walls.vertices[at.vertex];
  if (at.other != at.wall)
    return std::nullopt;
  std::array<Tensor<1, dim>, dim> corners;
  for (unsigned int k = 0; k < feature.size; ++k)
    corners[k] = walls.vertices[feature.vertices[k]];
  const std::array<double, dim> weights = projection_weights<dim>(at.x, corners, feature.size);
  Tensor<1, dim> x;
  for (unsigned int k = 0; k < feature.size; ++k)
    x += weights[k] * corners[k];
  return x;
}

template struct ContactPair<2>;
template struct ContactPair<3>;
template ContactPair<2>::Powers ContactPair<2>::add(const Configuration<2> &, const Walls<2> &,
                                                    const Unknowns<Simd> &, LocalVector &) const;
template ContactPair<2>::Powers ContactPair<2>::add(const Configuration<2> &, const Walls<2> &,
                                                    const Unknowns<Dual> &, LocalVector &) const;
template ContactPair<3>::Powers ContactPair<3>::add(const Configuration<3> &, const Walls<3> &,
                                                    const Unknowns<Simd> &, LocalVector &) const;
template ContactPair<3>::Powers ContactPair<3>::add(const Configuration<3> &, const Walls<3> &,
                                                    const Unknowns<Dual> &, LocalVector &) const;

} // namespace ifem
