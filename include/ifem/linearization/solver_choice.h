#pragma once

#include <ifem/solvers/condensed_solver.h>
#include <ifem/system/discretization.h>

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
    if (is_automatic ? size > small : wish == LinearSolver::iterative)
      weakest = CondensedSolver::multigrid;
    if (is_automatic ? size > moderate : wish == LinearSolver::iterative)
      strongest = spaces.bodies.empty() ? CondensedSolver::multigrid
                                        : CondensedSolver::multigrid_and_subdomain;
    const auto n_sharp = std::count_if(spaces.bodies.begin(), spaces.bodies.end(),
                                       [](const auto &body) { return body->is_sharp; });
    const bool has_others = static_cast<std::size_t>(n_sharp) < spaces.bodies.size();
    // No body can be condensed onto the fluid in a step without end, and a sharp one never.
    if ((has_others && spaces.input.time.steady) ||
        (n_sharp > 0 && weakest != CondensedSolver::multigrid))
      weakest = strongest;
  }

  CondensedSolver::Preconditioner weakest = CondensedSolver::fluid_block_factors;
  CondensedSolver::Preconditioner strongest = CondensedSolver::whole_factors;
};

} // namespace ifem
