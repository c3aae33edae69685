#include <ifem/assembly/ghost_penalty.h>
#include <ifem/assembly/measures.h>
#include <ifem/assembly/terms.h>

#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

namespace {

template <int dim>
void measure_fluid(const Configuration<dim> &state, Measures<dim> &measures) {
  const Discretization<dim> &spaces = state.spaces;
  EnergyBalance &energy = measures.energy;
  FluidCell<dim, Simd> cell(spaces.fluid, state.unknowns());
  for (unsigned int c = 0; c < spaces.fluid.n_owned_cells; ++c) {
    cell.select(c);
    const BatchRule<dim> &rule = state.rule(c);
    for (unsigned int b = 0; b < rule.size(); ++b) {
      const Frame<dim> frame = cell.map().frame(rule[b].shapes);
      const FluidFields<dim, Simd> u = cell.evaluate(rule[b].shapes, frame);
      const Medium<Simd> medium = state.medium(c, b, rule[b].weight * frame.determinant);
      const auto body_force = evaluate_vector(spaces.input.body_force, frame.position, state.time);
      energy.kinetic += 0.5 * sum_lanes(medium.density * (u.velocity * u.velocity));
      energy.dissipation += sum_lanes(dissipation(u.gradient, medium.viscosity));
      energy.supply += sum_lanes(medium.density * (body_force * u.velocity));
    }
  }

  for (const Source<dim> &source : spaces.input.sources) {
    const double rate = source.rate.scalar(source.position, state.time);
    measures.source_rate += rate;
    if (const auto location = spaces.find_owned(source.position))
      energy.supply +=
          rate * cell.pressure_at(location->cell, Tensor<1, dim, Simd>(location->reference))[0];
  }

  LocalVector penalty = spaces.layout().make_local();
  add_ghost_penalty(state, state.unknowns(), {}, penalty);
  energy.dissipation -= std::inner_product(penalty.begin(), penalty.end(), state.y.begin(), 0.);
}

/// Where a solid lies on a wall, the unknown p presses on both, but no fluid does. It acts on all
/// of that patch if the solid is incompressible, and else only where a sliver of a cell is left.
template <int dim>
void remove_dry_pressure(const Configuration<dim> &state, const unsigned int s,
                         Measures<dim> &measures) {
  const Discretization<dim> &spaces = state.spaces;
  FluidCell<dim, Simd> cell(spaces.fluid, state.unknowns());
  std::map<unsigned int, Tensor<1, dim>> by_boundary;
  for (const Facet<dim> &facet : spaces.solids[s].surface.facets)
    if (const auto boundary = state.contact->wall_under(s, facet)) {
      Tensor<1, dim> &force = by_boundary[*boundary];
      const auto corners = corners_of<dim>(facet, state.vertices[s]);
      const auto location = spaces.find_owned(
          std::accumulate(corners.begin(), corners.end(), Tensor<1, dim>()) / dim);
      if (location && !spaces.solids[s].input.compressible)
        force +=
            lane(cell.pressure_at(location->cell, Tensor<1, dim, Simd>(location->reference)), 0) *
            facet_area<dim>(corners);
    }
  if (!by_boundary.empty() && spaces.solids[s].input.compressible)
    for (const InterfaceBatch<dim> &batch : state.solids[s].overlap.interface)
      if (batch.cell < spaces.fluid.n_owned_cells)
        for (unsigned int l = 0; l < n_lanes; ++l)
          if (const auto boundary = state.contact->wall_under(s, batch.facets[l]))
            by_boundary[*boundary] +=
                lane(cell.pressure_at(batch.cell, batch.reference), l) * lane(batch.area, l);

  for (const auto &[boundary, own_part] : by_boundary) {
    const Tensor<1, dim> force = spaces.ranks.sum(own_part);
    measures.solids[s].force += force;
    measures.boundaries[boundary].force -= force;
  }
}

} // namespace

template <int dim>
Measures<dim> compute_measures(CoupledSystem<dim> &system) {
  const Configuration<dim> &state = system.state;
  Vector reactions = system.spaces.layout().make_vector();
  system.weak_form(reactions);

  Measures<dim> measures;
  EnergyBalance &energy = measures.energy;
  measure_fluid(state, measures);
  for (unsigned int s = 0; s < state.solids.size(); ++s)
    measures.solids.push_back(measure_solid(state, s, reactions, energy));
  measures.boundaries = measure_boundaries(state, reactions, energy);

  for (unsigned int s = 0; s < state.solids.size(); ++s)
    remove_dry_pressure(state, s, measures);

  std::vector<double> sums = {energy.kinetic, energy.elastic, energy.dissipation, energy.supply};
  system.spaces.ranks.sum_in_place(sums);
  energy = {sums[0], sums[1] + (state.contact ? state.contact->energy() : 0), sums[2], sums[3]};
  return measures;
}

template <int dim>
Tensor<1, dim> find_fastest_place(const Discretization<dim> &spaces, const Vector &y) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  double greatest = -1;
  Tensor<1, dim> place;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    for (const unsigned int *dof = fluid.dofs(c); dof != fluid.pressure_dofs(c); ++dof)
      if (*dof < fluid.n_owned_dofs && std::abs(y.begin()[*dof]) > greatest) {
        greatest = std::abs(y.begin()[*dof]);
        place = fluid.cells[c].center();
      }
  const Ranks &ranks = spaces.ranks;
  const double winner = ranks.min(greatest == ranks.max(greatest) ? ranks.rank() : ranks.size());
  return ranks.sum(winner == ranks.rank() ? place : Tensor<1, dim>());
}

template Tensor<1, 2> find_fastest_place(const Discretization<2> &, const Vector &);
template Tensor<1, 3> find_fastest_place(const Discretization<3> &, const Vector &);
template Measures<2> compute_measures(CoupledSystem<2> &);
template Measures<3> compute_measures(CoupledSystem<3> &);

} // namespace ifem
