#include <ifem/system/initial_state.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

template <int dim>
void set_in_cell(const FluidSpace<dim> &fluid, const BatchRule<dim> &nodes, const unsigned int cell,
                 const Formula &velocity, Vector &y) {
  for (unsigned int i = 0; i < fluid.nodes_per_cell; ++i)
    if (const unsigned int *dofs = fluid.dofs(cell) + dim * i; dofs[0] < fluid.n_owned_dofs) {
      const Tensor<1, dim> u = velocity.vector(
          lane(fluid.cells[cell].frame(nodes[i / n_lanes].shapes).position, i % n_lanes), 0);
      for (int d = 0; d < dim; ++d)
        y.begin()[dofs[d]] = u[d];
    }
}

} // namespace

template <int dim>
void set_initial_state(const Discretization<dim> &spaces, Profile &profile, Vector &y) {
  spaces.set_initial_values(y);
  const auto sets_fluid = [](const auto &body) { return body->sets_fluid_velocity(); };
  if (std::none_of(spaces.bodies.begin(), spaces.bodies.end(), sets_fluid))
    return;

  Configuration<dim> start(spaces, Configuration<dim>::Overlaps::all, profile);
  start.update(0, y, spaces.layout().make_vector());
  const BatchRule<dim> nodes = node_rule<dim>(spaces.fluid.degree);
  spaces.ranks.template together<FormulaError, InputError>([&] {
    for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
      if (sets_fluid(spaces.bodies[s]))
        for (const OverlappedCell &part : start.overlaps[s].cells)
          if (part.fraction > 1e-9)
            set_in_cell(spaces.fluid, nodes, part.cell, spaces.bodies[s]->initial_velocity, y);
  });
  for (const unsigned int position : spaces.layout().unused_positions())
    y.begin()[position] = 0;
}

template void set_initial_state(const Discretization<2> &, Profile &, Vector &);
template void set_initial_state(const Discretization<3> &, Profile &, Vector &);

} // namespace ifem
