#pragma once

#include <ifem/bodies/membrane/membrane_cell.h>
#include <ifem/solvers/direct/factors.h>

namespace ifem {

/// Nearly solves with what is left of a membrane's block of the Jacobian once the fluid is
/// eliminated. A uniform mobility m stands for the fluid: a force lambda gives it the velocity
/// -m lambda. So however stiff the membrane is, the error is that of m, which is bounded.
template <int dim>
class MembraneSolver {
public:
  /// For the present state. `direction` and `output` are zero, and are left so.
  MembraneSolver(const Configuration<dim> &state, const MembraneCells<dim> &cells, double alpha,
                 LocalVector &direction, LocalVector &output);

  /// For the waves that are midway between the body's size and the fluid's cells.
  static double typical_mobility(const Configuration<dim> &state, const Body<dim> &body,
                                 double alpha);

  void solve(const LocalVector &rhs, LocalVector &solution);

private:
  /// The row of the factors for an unknown or its master, counted from 1.
  unsigned int number(unsigned int index) const;
  void add_entry(unsigned int row, unsigned int column, double value, MatrixEntries &entries) const;
  void add_cell(const Patch &patch, LocalVector &direction, LocalVector &output,
                MatrixEntries &entries) const;
  void add_fluid(unsigned int cell, MatrixEntries &entries) const;

  const Configuration<dim> &state;
  const MembraneBody<dim> &body;
  const MembraneIndices &indices;
  const double alpha;

  /// By row, those that are prescribed or tied.
  std::vector<bool> is_identity;
  std::vector<double> values;
  const std::unique_ptr<Factors> factors = make_multifrontal(false);
};

} // namespace ifem
