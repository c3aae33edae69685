#include <ifem/assembly/fluid_cell.h>
#include <ifem/assembly/moving_facets.h>
#include <ifem/linearization/transfer.h>

namespace ifem {

template <int dim>
void add_transfer_to_solids(const Configuration<dim> &state, const LocalVector &direction,
                            LocalVector &output) {
  const Discretization<dim> &spaces = state.spaces;
  const Unknowns<Simd> unknowns{direction.data(), direction.data()};
  FluidCell<dim, Simd> cell(spaces.fluid, unknowns);
  for (unsigned int s = 0; s < state.solids.size(); ++s) {
    const PlacedSolid<dim> &placed = state.solids[s];
    for (const SolidBatch<dim> &batch : placed.batches) {
      cell.select(batch.fluid_cell);
      const Tensor<1, dim, Simd> u = cell.velocity_at({spaces.fluid.degree, batch.fluid_reference});
      SolidSums<dim> motion;
      test<false>(Shapes<dim>(SolidSpace<dim>::degree, batch.solid_reference),
                  Jet<dim, Simd>{-batch.volume * u, {}}, motion.nodal.data());
      motion.add_to(&output[spaces.solid_indices[s].displacement], spaces.solids[s],
                    batch.solid_cell);
    }

    for (const InterfaceBatch<dim> &batch : placed.overlap.interface)
      if (placed.has_load() && batch.cell < spaces.fluid.n_owned_cells) {
        cell.select(batch.cell);
        const Shapes<dim> shapes(spaces.fluid.degree, batch.reference);
        const FluidFields<dim, Simd> u{
            cell.velocity_at(shapes), {}, {}, cell.pressure_at(shapes, cell.map().frame(shapes))};
        const Simd friction = placed.slip_penalty.missing_viscosity > 0
                                  ? MovingFacets<dim, Simd>(state, unknowns, s, batch).friction
                                  : 0;
        add_load(batch,
                 interface_flux(u, {}, batch.area, 0, friction, placed.carries_pressure).load,
                 &output[spaces.solid_indices[s].surface_load]);
      }
  }
}

template <int dim>
void add_transfer_to_fluid(const Configuration<dim> &state, const double alpha,
                           const LocalVector &direction, LocalVector &output) {
  const Discretization<dim> &spaces = state.spaces;
  const Unknowns<Simd> unknowns{direction.data(), direction.data()};
  FluidCell<dim, Simd> cell(spaces.fluid, unknowns, output.data());
  for (unsigned int s = 0; s < state.solids.size(); ++s)
    for (const SolidBatch<dim> &batch : state.solids[s].batches) {
      cell.select(batch.fluid_cell);
      const Shapes<dim> solid_shapes(SolidSpace<dim>::degree, batch.solid_reference);
      const auto value_of_field = [&](const unsigned int first) {
        return SolidField<dim, Simd>(spaces.solids[s], batch.solid_cell, unknowns, first)
            .value(solid_shapes);
      };
      FluidFlux<dim, Simd> flux;
      flux.force = batch.volume * value_of_field(spaces.solid_indices[s].force);
      if (const double friction = state.solids[s].slip_penalty.inside(cell.map().least_length());
          friction > 0)
        flux.force -= Simd(alpha * friction * batch.volume) *
                      value_of_field(spaces.solid_indices[s].displacement);
      const Shapes<dim> shapes(spaces.fluid.degree, batch.fluid_reference);
      cell.template integrate<false>(shapes, cell.map().frame(shapes), flux);
    }
  cell.finish();
}

template void add_transfer_to_fluid(const Configuration<2> &, double, const LocalVector &,
                                    LocalVector &);
template void add_transfer_to_fluid(const Configuration<3> &, double, const LocalVector &,
                                    LocalVector &);
template void add_transfer_to_solids(const Configuration<2> &, const LocalVector &, LocalVector &);
template void add_transfer_to_solids(const Configuration<3> &, const LocalVector &, LocalVector &);

} // namespace ifem
