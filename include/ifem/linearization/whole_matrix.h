#pragma once

#include <ifem/solvers/direct_solver.h>
#include <ifem/system/term.h>

namespace ifem {

template <int dim>
class CoupledSystem;

/// Extends the fluid's own Jacobian to that of the whole system, for solids so stiff that the
/// approximate Schur complement of FluidMatrix fails. It is exact but for the lumped models, the
/// subgrid relaxation, the change of the ghost penalty's weights, and slip walls that are not along
/// an axis.
///
/// The fluid's dofs keep their numbers, and the shared unknowns follow them.
template <int dim>
class WholeMatrix {
public:
  explicit WholeMatrix(const CoupledSystem<dim> &system);

  void extend(MatrixEntries &entries, double alpha);

  /// The block of the shared unknowns, without what the fluid's terms add to it. `stand_in` gives
  /// entries to take the place of those.
  MatrixEntries shared_block(double alpha,
                             const std::function<void(const EntryVisitor &)> &stand_in);

private:
  using Masters = std::vector<std::pair<unsigned int, double>>;

  unsigned long global_index(unsigned int local_index) const;
  void add_terms(MatrixEntries &entries, double alpha, bool with_fluid);
  void add_patch(const Patch &patch, double alpha, MatrixEntries &entries);
  void add_shared_rows(MatrixEntries &entries) const;
  void add(unsigned int row, unsigned int column, double value, MatrixEntries &entries) const;

  const CoupledSystem<dim> &system;
  /// For each local index, the independent unknowns that it is made of.
  std::vector<Masters> masters;
  /// The part of each equation that no constraint replaces.
  LocalVector is_free;
  LocalVector direction, output;
};

} // namespace ifem
