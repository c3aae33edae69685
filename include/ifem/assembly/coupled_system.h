#pragma once

#include <ifem/assembly/configuration.h>
#include <ifem/assembly/error_norms.h>
#include <ifem/solvers/block_system.h>

namespace ifem {

/// The whole differential-algebraic system F(t, y, y') = 0.
template <int dim>
class CoupledSystem {
public:
  CoupledSystem(const Discretization<dim> &spaces, Profile &profile);

  /// Evaluates F, and leaves `state` at (t, y, y').
  void residual(double time, const Vector &y, const Vector &y_dot, Vector &result);

  /// The weak form at `state`, before any row is given to a constraint. In those rows it is the
  /// force with which the constraint holds the node.
  void weak_form(Vector &result);

  /// Replaces the rows of constrained unknowns by their constraints on x, and adds the term that
  /// fixes the mean pressure. Without `with_data` the prescribed values are taken as zero.
  void constrain(const Vector &x, bool with_data, Vector &result) const;

  /// For each local index, the part of its equation that no constraint replaces.
  LocalVector free_parts() const;

  /// The size of the diagonal of the momentum balance in the row of an owned dof.
  double momentum_scale(unsigned int dof, double alpha) const;

  const Discretization<dim> &spaces;
  Configuration<dim> state;
  const Scales scales;
  ErrorNorms<dim> norms;

  /// For each owned fluid dof, its part of the domain's volume.
  std::vector<double> dof_volumes;
  /// Present if the pressure's level is free.
  std::optional<MeanConstraint> mean_pressure;
  /// The dof that takes the place of that constraint in a matrix, on the one rank that owns it.
  std::optional<unsigned int> pinned_dof;

private:
  void measure_dofs();

  Profile &profile;
  LocalVector sums;
};

} // namespace ifem
