#pragma once

#include <ifem/core/discretization.h>
#include <ifem/domain/flat_cells.h>
#include <ifem/solvers/condensed_solver.h>

namespace ifem {

/// The preconditioners that a case may use.
struct SolverChoice {
  template <int dim>
  explicit SolverChoice(const Discretization<dim> &spaces) {
    // Round figures. Multigrid takes over above the first size. Up to the second, factors should
    // still fit in a few GiB, and may step in where it is weak.
    constexpr double small = dim == 2 ? 2e5 : 8e3, moderate = dim == 2 ? 6e5 : 8e4;
    const LinearSolver wish = spaces.input.linear_solver;
    const double size = spaces.fluid.n_global_dofs;
    const bool is_automatic = wish == LinearSolver::automatic;
    if (is_automatic ? size > small || is_crowded(spaces) : wish == LinearSolver::iterative)
      weakest = CondensedSolver::multigrid;
    if (is_automatic ? size > moderate : wish == LinearSolver::iterative)
      strongest = spaces.bodies.empty() ? CondensedSolver::multigrid
                                        : CondensedSolver::multigrid_and_subdomain;
    if (weakest == CondensedSolver::multigrid &&
        spaces.ranks.max(find_slivers(spaces.fluid, spaces.ranks).size()) > 0) {
      weakest = CondensedSolver::multigrid_and_subdomain;
      strongest = std::max(strongest, weakest);
    }
    const auto has_own_block = [](const auto &body) {
      return !body->formulation.is_condensed_locally();
    };
    const auto &bodies = spaces.bodies;
    // No solid can be condensed onto the fluid in a step without end, and a sharp body or a
    // membrane only under multigrid.
    if ((spaces.input.time.steady && !std::all_of(bodies.begin(), bodies.end(), has_own_block)) ||
        (weakest > CondensedSolver::multigrid_and_subdomain &&
         std::any_of(bodies.begin(), bodies.end(), has_own_block)))
      weakest = strongest;
  }

  /// Surfaces in a large part of the cells make the factors several times as large. In a steady
  /// solve they are few, and multigrid is weak.
  template <int dim>
  static bool is_crowded(const Discretization<dim> &spaces) {
    constexpr double min_size = 2e4, large_part = 0.1;
    double n_cut_cells = 0;
    for (const auto &body : spaces.bodies)
      n_cut_cells += body->formulation.n_band_cells(spaces.input, *body);
    return !spaces.input.time.steady && spaces.fluid.n_global_dofs > min_size &&
           n_cut_cells > large_part * spaces.fluid.n_global_cells;
  }

  CondensedSolver::Preconditioner weakest = CondensedSolver::fluid_block_factors;
  CondensedSolver::Preconditioner strongest = CondensedSolver::whole_factors;
};

} // namespace ifem
