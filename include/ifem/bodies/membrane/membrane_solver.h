#pragma once

#include <ifem/bodies/membrane/membrane_cell.h>
#include <ifem/solvers/mass_solver.h>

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
  static double typical_mobility(const FluidInput<dim> &fluid, const Body<dim> &body, double alpha);

  void solve(const LocalVector &rhs, LocalVector &solution);

private:
  void assemble_mass();
  /// The row of the factors for an unknown, counted from 1. Lambda has none.
  unsigned int number(unsigned int index) const;
  void add_cell(const Patch &patch, LocalVector &direction, LocalVector &output,
                MatrixEntries &entries);
  void add_fluid(MatrixEntries &entries);

  const Configuration<dim> &state;
  const MembraneBody<dim> &body;
  const MembraneIndices &indices;
  const unsigned int field_size;
  const double alpha, mobility;

  NodalMatrix mass;
  std::optional<MassSolver> inverse_mass;
  /// The integrals of n times the shape functions, and the field that has those.
  std::vector<double> normal_loads, normal_field;
  /// By row, those that are prescribed or tied.
  std::vector<bool> is_identity;
  std::vector<double> values;
  const std::unique_ptr<Factors> factors = make_multifrontal(false);
};

} // namespace ifem
