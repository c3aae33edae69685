#include <ifem/monitors/dry_surface.h>
#include <ifem/monitors/measures.h>
#include <ifem/monitors/seepage.h>
#include <ifem/monitors/wall_shear.h>

#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

namespace {

/// All but those of each body.
template <int dim>
void sum_over_ranks(const Ranks &ranks, Measures<dim> &measures) {
  EnergyBalance &energy = measures.energy;
  std::vector<double *> places = {&energy.kinetic,
                                  &energy.elastic,
                                  &energy.dissipation,
                                  &energy.supply,
                                  &measures.source_rate,
                                  &measures.solid_volume,
                                  &measures.artificial_dissipation,
                                  &measures.shear_squares};
  for (BoundaryMeasures<dim> &boundary : measures.boundaries) {
    places.insert(places.end(),
                  {&boundary.flux, &boundary.shear.integral, &boundary.shear.wetted_area});
    for (int k = 0; k < n_rotations<dim>; ++k)
      places.push_back(&boundary.torque[k]);
    for (int d = 0; d < dim; ++d)
      places.push_back(&boundary.force[d]);
  }
  ranks.sum_in_place(places);
}

template <int dim>
std::vector<double *> numbers_of(BodyMeasures<dim> &body, const bool is_shape) {
  std::vector<double *> places;
  const auto add = [&](auto &list, const int n) {
    for (int i = 0; i < n; ++i)
      places.push_back(&list[i]);
  };
  BodyShape<dim> &shape = body.shape;
  add(is_shape ? shape.centroid : body.force, dim);
  add(is_shape ? shape.velocity : body.contact_force, dim);
  add(is_shape ? shape.angular_velocity : body.torque, n_rotations<dim>);
  for (int d = 0; d < dim; ++d) {
    add(is_shape ? shape.second_moments[d] : body.moments[d], dim);
    add(body.straining[d], is_shape ? 0 : dim);
  }
  if (!is_shape)
    places.insert(places.end(), {&body.area, &body.shear.integral, &body.shear.wetted_area});
  else {
    add(shape.orientation, shape.orientation.size());
    places.insert(places.end(), {&shape.volume, &shape.min_J});
  }
  return places;
}

/// Each rank tells of the bodies that it holds.
template <int dim>
void gather_bodies(const Discretization<dim> &spaces, const bool is_for_all,
                   Measures<dim> &measures) {
  const Ranks &ranks = spaces.ranks;
  std::vector<std::vector<double>> messages(ranks.size());
  const auto tell = [&](const unsigned int rank, const unsigned int s, const bool is_shape) {
    if (rank == ranks.rank())
      return;
    messages[rank].insert(messages[rank].end(), {static_cast<double>(s), is_shape ? 1. : 0.});
    for (const double *number : numbers_of(measures.bodies[s], is_shape))
      messages[rank].push_back(*number);
  };
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
    const Body<dim> &body = *spaces.bodies[s];
    if (!body.relevant.is_empty())
      tell(0, s, false);
    if (body.owner() != ranks.rank())
      continue;
    const BodyShape<dim> &shape = measures.bodies[s].shape;
    measures.solid_volume += shape.volume;
    const bool is_doubtful = body.is_incompressible() && shape.min_J < min_trusted_J;
    for (unsigned int rank = 0; rank < (is_for_all || is_doubtful ? ranks.size() : 1); ++rank)
      tell(rank, s, true);
  }

  const std::vector<double> received = ranks.exchange(messages);
  for (auto next = received.begin(); next != received.end();) {
    BodyMeasures<dim> &body = measures.bodies[static_cast<std::size_t>(*next++)];
    const bool is_shape = *next++ != 0;
    for (double *number : numbers_of(body, is_shape))
      *number = (is_shape ? 0 : *number) + *next++;
  }
  for (BodyMeasures<dim> &body : measures.bodies) {
    const Tensor<1, dim> way = body.origin - body.shape.centroid;
    body.torque += moment(way, body.force);
    body.moments += outer_product(body.force + body.contact_force, way);
  }
}

} // namespace

template <int dim>
Measures<dim> compute_measures(CoupledSystem<dim> &system, const bool is_for_all) {
  const Discretization<dim> &spaces = system.spaces;
  Vector reactions = spaces.layout().make_vector();
  system.weak_form(reactions);

  Measures<dim> measures;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
    measures.bodies.emplace_back().origin = spaces.bodies[s]->starting_point;
    measures.bodies[s].area = spaces.bodies[s]->owned_area(system.state.vertices[s]);
  }
  measures.boundaries.resize(spaces.conditions.size());
  for (const auto &term : system.terms)
    term->measure(reactions, measures);
  remove_dry_tractions(system, measures);
  measure_wall_shear(system.state, measures);
  measure_seepage(system.state, measures);
  gather_bodies(spaces, is_for_all, measures);
  sum_over_ranks(spaces.ranks, measures);
  return measures;
}

template Measures<2> compute_measures(CoupledSystem<2> &, bool);
template Measures<3> compute_measures(CoupledSystem<3> &, bool);

} // namespace ifem
