#pragma once

#include <ifem/solvers/block_system.h>
#include <ifem/system/scales.h>

namespace ifem {

/// The rows of the system that hold a constraint in place of the weak form: the Dirichlet rows of
/// the fluid and of the bodies, those of constrained unknowns, and the mean pressure.
template <int dim>
class Constraints {
public:
  Constraints(const Discretization<dim> &spaces, const Scales &scales);

  /// Replaces those rows by their constraints on x, and adds the term that fixes the mean pressure.
  /// Without a `time` the prescribed values are taken as zero.
  void apply(const Vector &x, std::optional<double> time, Vector &result) const;

  /// Makes the solution of a linear system exact on the inlets, and so their flow rates.
  void solve_on_inlets(const Vector &rhs, Vector &x) const;

  /// For each local index, the part of its equation that no constraint replaces.
  LocalVector free_parts() const;

  /// The `scale` of BoundaryNode::rows.
  double scale(const BoundaryNode<dim> &node) const {
    return momentum_scale(spaces, node.dofs[0], 1 / time_scale);
  }

  /// The bodies' Dirichlet unknowns.
  std::vector<unsigned int> dirichlet_indices;
  /// Present if the pressure's level is free.
  std::optional<MeanConstraint> mean_pressure;
  /// The dof that takes the place of that constraint in a matrix, on the one rank that owns it.
  std::optional<unsigned int> pinned_dof;

private:
  void fix_mean_pressure();
  void apply_dirichlet(const double *x, std::optional<double> time, double *rows) const;

  const Discretization<dim> &spaces;
  const double time_scale;
  /// The scale of each boundary node.
  std::vector<double> node_scales;
};

} // namespace ifem
