#include <ifem/linearization/solver_choice.h>
#include <ifem/output/memory_estimate.h>

namespace ifem {

namespace {

constexpr double kib = 1024, mib = 1024 * kib;

/// Of factors with their matrix, for each of n unknowns. They grow as n log n in 2D, and as n^(4/3)
/// in 3D.
template <int dim>
double factor_bytes(const double n) {
  return dim == 2 ? 190 * std::log2(n + 1) : 8 * kib + 330 * std::cbrt(n);
}

/// For the points on the surfaces in this rank's cells, and for multigrid's bands.
template <int dim>
double surface_bytes(const Configuration<dim> &state, const unsigned int s, const bool is_direct) {
  const Overlap<dim> &overlap = state.overlaps[s];
  const bool is_sharp = state.spaces.bodies[s]->is_sharp;
  const double n_batches = overlap.interface.size() + overlap.rims.size() +
                           overlap.rough_interface.size() + overlap.rough_rims.size();
  const double n_cells = overlap.cells.size();
  const double numbers_a_point = (dim == 2 ? 0.5 : 1) * (is_sharp ? 75 : 55);
  double bytes = n_batches * numbers_a_point * sizeof(Simd);
  if (is_sharp && !is_direct)
    bytes += n_cells * (dim == 2 ? 20 * kib : 200 * kib + 25 * kib * std::cbrt(n_cells));
  return bytes;
}

/// For the own cells of a body, and for the copy of its reference shape.
template <int dim>
double body_bytes(const Body<dim> &body, const double n_points) {
  const double n_cells = body.reference_cells().size();
  const double own_part = static_cast<double>(body.owned.cells.size()) / body.n_cells();
  const double copy = n_cells * (dim == 2 ? 2.5 : 9) * kib +
                      body.surface.reference_positions.size() * (dim == 2 ? 0.7 : 1.2) * kib;
  const double n_unknowns = n_cells * dim * (1 << dim);
  const double solver = !body.is_sharp  ? 1.2 * kib
                        : body.is_large ? (dim == 2 ? 1.5 : 6) * kib
                                        : factor_bytes<dim>(n_unknowns);
  const double own = n_cells * (dim == 2 ? 14 : 95) * kib + n_unknowns * solver +
                     n_points * (dim == 2 ? 330 : 600);
  return copy + own_part * own;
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
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
    double n_points = 0;
    for (const auto &term : system.terms)
      n_points += term->n_coupling_points(s);
    bytes += surface_bytes(system.state, s, is_direct) + body_bytes(*spaces.bodies[s], n_points);
  }
  return spaces.ranks.sum(bytes) / mib;
}

template double estimate_memory(const CoupledSystem<2> &);
template double estimate_memory(const CoupledSystem<3> &);

} // namespace ifem
