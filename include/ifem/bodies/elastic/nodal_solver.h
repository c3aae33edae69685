#pragma once

#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/solvers/mass_solver.h>
#include <ifem/solvers/multigrid/cycle.h>

namespace ifem {

/// Over a body's own cells, the integrals of mass v_i v_j + stiffness(cell) grad v_i . grad v_j in
/// the reference shape. With the mass alone that is M_gamma3, Eq. (73).
template <int dim>
NodalMatrix assemble_on_nodes(const ElasticBody<dim> &body, double mass,
                              const std::function<double(unsigned int)> &stiffness = {});

/// Solves with such a matrix for each component of a field, with the identity in the rows of
/// Dirichlet and hanging nodes. A small body's owner does so alone, and directly. For a large one
/// all ranks must make each call.
template <int dim>
class NodalSolver {
public:
  NodalSolver(const ElasticBody<dim> &body, const Ranks &ranks, const NodalMatrix &matrix);

  /// In place, on the own nodes. An iterative solve reduces its residual by `reduction`.
  void solve(double *field, double reduction);

  /// From this rank's part of the loads on the nodes of its own cells, to the solution there that
  /// is zero at the Dirichlet nodes.
  void solve_for_loads(std::vector<double> &field, double reduction);

private:
  void assemble(const NodalMatrix &matrix, const Partition &nodes);
  /// Between the field and the order of the halo.
  void pack(const std::vector<double> &field);
  void unpack(std::vector<double> &field) const;

  const SolidSpace<dim> &solid;
  std::optional<MassSolver> direct;
  /// The nodes of the own cells, and their masters.
  std::optional<Halo> halo;
  std::optional<BlockRows> rows;
  std::optional<Cycle> cycle;
  BlockRows::BlockVector packed, result;
};

} // namespace ifem
