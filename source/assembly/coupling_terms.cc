#include <ifem/assembly/patches.h>
#include <ifem/assembly/terms.h>
#include <ifem/physics/solid.h>

namespace ifem {

namespace {

/// J times the elastic part of the solid's mean normal stress: -P : F / dim.
template <int dim, typename Number>
[[gnu::noinline]] Number elastic_pressure(const Configuration<dim> &state, const unsigned int s,
                                          const SolidBatch<dim> &batch, const Shapes<dim> &shapes,
                                          const Unknowns<Number> &unknowns) {
  const SolidSpace<dim> &solid = state.spaces.solids[s];
  const Frame<dim> frame = solid.cells[batch.solid_cell].frame(shapes);
  const unsigned int first = state.spaces.solid_indices[s].displacement;
  const SolidField<dim, Number> w(solid, batch.solid_cell, unknowns, first);
  const SolidField<dim, Simd> base(solid, batch.solid_cell, state.unknowns(), first);
  const ElasticBatch<dim> elastic(solid, batch.solid_cell, batch.size, frame.position,
                                  base.jet(shapes, frame), state.time, is_dual<Number>);
  const Tensor<2, dim, Number> gradient = w.jet(shapes, frame).gradient;
  return scalar_product(elastic.stress_for(gradient), plus_identity(gradient, 1.0)) * (-1.0 / dim);
}

template <int dim, typename Number>
[[gnu::flatten, gnu::noinline]] void
add_batch(const Configuration<dim> &state, const Unknowns<Number> &unknowns, const unsigned int s,
          const SolidBatch<dim> &batch, FluidCell<dim, Number> &cell, LocalVector &output) {
  const Case<dim> &input = state.spaces.input;
  const SolidSpace<dim> &solid = state.spaces.solids[s];
  const SolidIndices &indices = state.spaces.solid_indices[s];
  const unsigned int c = batch.solid_cell;
  const Shapes<dim> solid_shapes(solid.degree, batch.solid_reference);
  const PointMotion<dim, Number> points(solid, batch, solid_shapes, unknowns, indices.displacement);
  const SolidField<dim, Number> lambda(solid, c, unknowns, indices.force);

  // The points move with w, and the fluid's fields and test functions are taken where they go.
  Tensor<1, dim, Number> reference(batch.fluid_reference);
  if constexpr (is_dual<Number>)
    reference += cell.map().inverse_jacobian_at(batch.fluid_reference) * variation(points.position);
  const Shapes<dim, Number> shapes(input.fluid.degree, reference);
  const Frame<dim, Number> frame = cell.map().frame(shapes);
  const FluidFields<dim, Number> u = cell.evaluate(shapes, frame);

  const Tensor<1, dim, Simd> body_force =
      evaluate_vector(input.body_force, value_of(frame.position), state.time);
  FluidFlux<dim, Number> flux;
  flux.force = excess_inertia(u, points.velocity, body_force, points.mass, points.mass_rate) +
               batch.volume * lambda.value(solid_shapes) +
               Simd(state.solids[s].slip_penalty.inside(cell.map().least_length()) * batch.volume) *
                   (u.velocity - points.velocity);
  if (const double c1c2 = state.solids[s].medium_change.relaxation * input.coupling.c2; c1c2 != 0)
    flux.mass = c1c2 * batch.volume * elastic_pressure(state, s, batch, solid_shapes, unknowns);
  cell.template integrate<false>(shapes, frame, flux);

  SolidSums<dim> motion;
  test<false>(solid_shapes, Jet<dim, Number>{Simd(-batch.volume) * u.velocity, {}},
              motion.nodal.data());
  motion.add_to(&output[indices.displacement], solid, c);
}

} // namespace

template <int dim, typename Number>
void add_coupling_terms(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                        LocalVector &output) {
  FluidCell<dim, Number> cell(state.spaces.fluid, unknowns, output.data());
  for (unsigned int s = 0; s < state.solids.size(); ++s)
    for (const SolidBatch<dim> &batch : state.solids[s].batches) {
      cell.select(batch.fluid_cell);
      add_batch(state, unknowns, s, batch, cell, output);
    }
  cell.finish();
}

/// A patch is the part of a solid cell in a fluid cell.
template <int dim>
void visit_coupling_patches(const Configuration<dim> &state, const PatchVisitor &visit) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  for (unsigned int s = 0; s < state.solids.size(); ++s) {
    const std::vector<SolidBatch<dim>> &batches = state.solids[s].batches;
    const SolidIndices &indices = state.spaces.solid_indices[s];
    for (auto first = batches.begin(), last = first; first != batches.end(); first = last) {
      while (last != batches.end() && last->fluid_cell == first->fluid_cell &&
             last->solid_cell == first->solid_cell)
        ++last;
      const auto &nodes = state.spaces.solids[s].cell_nodes[first->solid_cell];
      Patch patch;
      patch.columns =
          std::vector(fluid.dofs(first->fluid_cell), fluid.pressure_dofs(first->fluid_cell));
      Patch::append<dim>(patch.columns, indices.displacement, nodes);
      patch.rows = patch.columns;
      Patch::append<dim>(patch.columns, indices.force, nodes);
      std::copy_n(fluid.pressure_dofs(first->fluid_cell), fluid.pressure.size(),
                  std::back_inserter(patch.rows));
      patch.add_terms = [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
        FluidCell<dim, Dual> cell(fluid, unknowns, output.data());
        cell.select(first->fluid_cell);
        for (auto batch = first; batch != last; ++batch)
          add_batch(state, unknowns, s, *batch, cell, output);
        cell.finish();
      };
      visit(patch);
    }
  }
}

IFEM_INSTANTIATE_TERMS(add_coupling_terms);
template void visit_coupling_patches(const Configuration<2> &, const PatchVisitor &);
template void visit_coupling_patches(const Configuration<3> &, const PatchVisitor &);

} // namespace ifem
