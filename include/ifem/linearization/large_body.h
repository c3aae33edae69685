#pragma once

#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/solvers/multigrid/algebraic_multigrid.h>

namespace ifem {

/// The BodyBlock of one large body: AztecOO with ML on its velocity, whose rigid motions are the
/// near null space. A pressure comes between two such solves, with the Schur complement of Cahouet
/// and Chabard. All ranks make each call but add().
template <int dim>
class LargeBody {
public:
  LargeBody(const ElasticBody<dim> &body, double recovery_rate, const Ranks &ranks);

  bool has_row(unsigned int index) const;
  /// An entry of an own row, by local indices. Those beyond its cells are left out.
  void add(unsigned int row, unsigned int column, double value);
  /// Once all are added. `is_free` says which equations no constraint replaces.
  void finish(double alpha, const LocalVector &state, const LocalVector &is_free);

  /// In place, on the own velocities and pressures.
  void solve(LocalVector &values);

private:
  std::vector<double> rigid_motions(const LocalVector &state, const LocalVector &is_free) const;
  void make_schur_complement(double alpha);

  const ElasticBody<dim> &body;
  const double recovery_rate;
  const Partition nodes, cells;
  /// The negative of the block on the velocity, until ML has it; and that from the pressure.
  std::optional<BlockRows> stiffness, gradient;
  std::optional<AlgebraicMultigrid> velocity_solver, pressure_cycle;
  /// The inverse of the Schur complement without inertia, as a diagonal.
  std::vector<double> pressure_factors;
  /// Of the pressure's rows over its columns.
  double row_factor = 1;
};

} // namespace ifem
