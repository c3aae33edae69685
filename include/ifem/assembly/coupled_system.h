#pragma once

#include <ifem/assembly/configuration.h>
#include <ifem/assembly/scales.h>
#include <ifem/solvers/block_system.h>

namespace ifem {

/// The whole differential-algebraic system F(t, y, y') = 0, and the norms that go with it.
template <int dim>
class CoupledSystem {
public:
  CoupledSystem(const Discretization<dim> &spaces, Profile &profile);

  /// Throws an InputError if the initial values describe no possible state.
  void check_initial_state();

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

  /// Weights in whose root mean square norm the allowed error is 1. The algebraic unknowns get
  /// none: in a system of index 2 their errors do not shrink with the step.
  void error_weights(const Vector &y, Vector &weights);

  /// The root mean square over the velocity's entries of a vector, and the largest of those over a
  /// solid's displacement, divided by that solid's size.
  double velocity_norm(const Vector &x) const;
  double displacement_norm(const Vector &x) const;

  /// The centre of the cell with the greatest velocity.
  Tensor<1, dim> fastest_place(const Vector &x) const;

  /// The size of the diagonal of the momentum balance in the row of an owned dof.
  double momentum_scale(unsigned int dof, double alpha) const;

  const Discretization<dim> &spaces;
  Configuration<dim> state;
  const Scales scales;
  /// What the velocity's error is relative to. It only grows.
  double velocity_scale;

  /// For each owned fluid dof, its part of the domain's volume, and whether it is a velocity.
  std::vector<double> dof_volumes;
  std::vector<bool> is_velocity;
  double n_velocity_dofs = 0;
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
