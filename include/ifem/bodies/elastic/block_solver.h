#pragma once

#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/bodies/elastic/nodal_solver.h>
#include <ifem/core/term.h>

namespace ifem {

/// Solves with the Jacobian's diagonal block on the elastic bodies that are not sharp. That is
/// triangular in the order w, pi, lambda, but for the terms that move with the points, so two
/// solves with each body's mass matrix nearly invert it.
template <int dim>
class ElasticBlockSolver {
public:
  explicit ElasticBlockSolver(const Discretization<dim> &spaces);

  /// For the bodies of which this rank owns a part, and all large ones.
  void add(const ElasticBody<dim> &body, const NodalMatrix &mass);

  /// Call this whenever the state has changed.
  void forget_state() { volume_gradients.clear(); }

  /// As Term::solve_own.
  void solve(double alpha, const LocalVector &rhs, const SolidProduct &product,
             LocalVector &solution);

private:
  void find_volume_gradients(const SolidProduct &product);
  /// On the entries of this field of each body.
  void apply_inverse_mass(unsigned int SolidIndices::*field, LocalVector &solution);

  struct Part {
    const ElasticBody<dim> *body;
    /// The own entries of a field.
    unsigned int first, last;
    std::unique_ptr<NodalSolver<dim>> mass;
  };

  const Discretization<dim> &spaces;
  std::vector<Part> parts;
  LocalVector sums;
  /// In the rows of each body's force, dV/dw. Empty until it is needed.
  LocalVector volume_gradients;
};

} // namespace ifem
