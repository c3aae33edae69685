#include <ifem/assembly/terms.h>

namespace ifem {

template <int dim, typename Number>
[[gnu::flatten]] void integrate_fluid_cell(const Configuration<dim> &state,
                                           FluidCell<dim, Number> &cell) {
  const Case<dim> &input = state.spaces.input;
  const BatchRule<dim> &rule = state.rule(cell.index());
  Tensor<1, dim, Simd> body_force;
  for (unsigned int b = 0; b < rule.size(); ++b) {
    const Shapes<dim> &shapes = rule[b].shapes;
    const Frame<dim> frame = cell.map().frame(shapes);
    // The body force has no derivative here, since neither these points nor their weights move.
    if (!is_dual<Number> && (b == 0 || input.body_force.depends_on_position()))
      body_force = evaluate_vector(input.body_force, frame.position, state.time);
    cell.integrate(shapes, frame,
                   fluid_flux(cell.evaluate(shapes, frame),
                              state.medium(cell.index(), b, rule[b].weight * frame.determinant),
                              body_force));
  }
}

template <int dim, typename Number>
void add_fluid_terms(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                     LocalVector &output) {
  const Discretization<dim> &spaces = state.spaces;
  FluidCell<dim, Number> cell(spaces.fluid, unknowns, output.data());
  for (unsigned int c = 0; c < spaces.fluid.n_owned_cells; ++c) {
    cell.select(c);
    integrate_fluid_cell(state, cell);
  }

  if constexpr (!is_dual<Number>)
    for (const Source<dim> &source : spaces.input.sources)
      if (const auto location = spaces.find_owned(source.position)) {
        cell.select(location->cell);
        const Shapes<dim> shapes(spaces.fluid.degree, Tensor<1, dim, Simd>(location->reference));
        FluidFlux<dim, Simd> flux;
        flux.mass[0] = source.rate.scalar(source.position, state.time);
        cell.integrate(shapes, cell.map().frame(shapes), flux);
      }
  cell.finish();
}

IFEM_INSTANTIATE_TERMS(add_fluid_terms);
template void integrate_fluid_cell(const Configuration<2> &, FluidCell<2, Dual> &);
template void integrate_fluid_cell(const Configuration<3> &, FluidCell<3, Dual> &);

} // namespace ifem
