#include <ifem/monitors/dry_surface.h>
#include <ifem/monitors/measures.h>

#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

namespace {

/// All but the bodies' shapes.
template <int dim>
void sum_over_ranks(const Ranks &ranks, Measures<dim> &measures) {
  EnergyBalance &energy = measures.energy;
  std::vector<double *> places = {&energy.kinetic, &energy.elastic, &energy.dissipation,
                                  &energy.supply, &measures.source_rate};
  for (int d = 0; d < dim; ++d) {
    for (BodyMeasures<dim> &body : measures.bodies)
      places.insert(places.end(), {&body.force[d], &body.contact_force[d]});
    for (BoundaryMeasures<dim> &boundary : measures.boundaries)
      places.push_back(&boundary.force[d]);
  }
  for (BoundaryMeasures<dim> &boundary : measures.boundaries)
    places.push_back(&boundary.flux);
  for (BodyMeasures<dim> &body : measures.bodies)
    for (int k = 0; k < n_rotations<dim>; ++k)
      places.push_back(&body.torque[k]);

  ranks.sum_in_place(places);
}

} // namespace

template <int dim>
Measures<dim> compute_measures(CoupledSystem<dim> &system) {
  const Discretization<dim> &spaces = system.spaces;
  Vector reactions = spaces.layout().make_vector();
  system.weak_form(reactions);

  Measures<dim> measures;
  measures.bodies.resize(spaces.bodies.size());
  measures.boundaries.resize(spaces.conditions.size());
  for (const auto &term : system.terms)
    term->measure(reactions, measures);
  remove_dry_tractions(system, measures);
  sum_over_ranks(spaces.ranks, measures);
  return measures;
}

template <int dim>
Tensor<1, dim> find_fastest_place(const Discretization<dim> &spaces, const Vector &y) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  double maximum = -1;
  Tensor<1, dim> place;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    for (const unsigned int *dof = fluid.dofs(c); dof != fluid.pressure_dofs(c); ++dof)
      if (*dof < fluid.n_owned_dofs && std::abs(y.begin()[*dof]) > maximum) {
        maximum = std::abs(y.begin()[*dof]);
        place = fluid.cells[c].center();
      }
  const Ranks &ranks = spaces.ranks;
  const double winner = ranks.min(maximum == ranks.max(maximum) ? ranks.rank() : ranks.size());
  return ranks.sum(winner == ranks.rank() ? place : Tensor<1, dim>());
}

template Tensor<1, 2> find_fastest_place(const Discretization<2> &, const Vector &);
template Tensor<1, 3> find_fastest_place(const Discretization<3> &, const Vector &);
template Measures<2> compute_measures(CoupledSystem<2> &);
template Measures<3> compute_measures(CoupledSystem<3> &);

} // namespace ifem
