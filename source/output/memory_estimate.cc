#include <ifem/linearization/solver_choice.h>
#include <ifem/output/memory_estimate.h>

namespace ifem {

namespace {

constexpr double kib = 1024, mib = 1024 * kib;

/// Returns the bytes for the locally owned cells of a body, for its coupling, and for the copy of
/// its reference shape.
template <int dim>
double body_bytes(const Configuration<dim> &state, const unsigned int s, const bool is_direct,
                  const double n_points) {
  const Body<dim> &body = *state.spaces.bodies[s];
  const double n_cells = body.reference_cells().size();
  const double own_part = static_cast<double>(body.owned.cells.size()) / body.n_cells();
  const double copy = n_cells * (dim == 2 ? 2.5 : 9) * kib +
                      body.surface.reference_positions.size() * (dim == 2 ? 0.7 : 1.2) * kib;
  const double n_unknowns = n_cells * dim * (1 << dim);
  const double own = n_cells * (dim == 2 ? 14 : 95) * kib + n_points * (dim == 2 ? 330 : 600);
  return copy + own_part * own + body.formulation.memory(state, s, is_direct, n_unknowns, own_part);
}

} // namespace

template <int dim>
double estimate_memory(const CoupledSystem<dim> &system) {
  const Discretization<dim> &spaces = system.spaces;
  constexpr double libraries = 170 * mib;
  const bool is_direct = SolverChoice(spaces).weakest > CondensedSolver::multigrid_and_subdomain;
  const FluidSpace<dim> &fluid = spaces.fluid;
  const double for_solver =
      is_direct ? factor_bytes<dim>(fluid.n_global_dofs) : (dim == 2 ? 0.6 : 1.1) * kib;
  double bytes = libraries + fluid.n_local_dofs * 0.8 * kib + fluid.n_owned_dofs * for_solver;
  // In a steady flow the cells that a Domain's surface cuts are factored.
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    if (system.state.beyond_walls[c] != nullptr)
      bytes += (dim == 2 ? 6 : spaces.input.time.steady ? 280 : 125) * kib;
  // While a preconditioner is made, its matrix is there as a list of entries too.
  if (spaces.nodal_space)
    bytes += spaces.nodal_fields.size() * (dim == 2 ? 1.5 : 5) * kib * spaces.nodal_space->n_local;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
    double n_points = 0;
    for (const auto &term : system.terms)
      n_points += term->n_coupling_points(s);
    bytes += body_bytes(system.state, s, is_direct, n_points);
  }
  return spaces.ranks.sum(bytes) / mib;
}

template double estimate_memory(const CoupledSystem<2> &);
template double estimate_memory(const CoupledSystem<3> &);

} // namespace ifem
