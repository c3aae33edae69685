#pragma once

#include <ifem/linearization/entry_writer.h>

namespace ifem {

/// Extends the fluid's own Jacobian to that of the whole system, for solids so stiff that the
/// approximate Schur complement of FluidMatrix fails. It is exact but for the lumped models, the
/// subgrid relaxation, and the change of the ghost penalty's weights.
template <int dim>
class WholeMatrix {
public:
  WholeMatrix(const CoupledSystem<dim> &system, const EntryWriter<dim> &writer);

  void extend(MatrixEntries &entries, double alpha);

  /// For a part of the matrix.
  struct Selection {
    /// Asked of the first row of each patch, and of each entry's.
    std::function<bool(unsigned int)> has_row;
    /// May put another unknown in the place of a column's, with a factor.
    std::function<void(unsigned int &column, double &factor)> substitute;
    /// Called from time to time, and may take entries away.
    std::function<void(MatrixEntries &)> drain;
  };

  void add_terms(const Selection &selection, double alpha, MatrixEntries &entries);

private:
  void add_patch(const Selection &selection, const Patch &patch, double alpha,
                 MatrixEntries &entries);

  const CoupledSystem<dim> &system;
  const EntryWriter<dim> &writer;
  LocalVector direction, output;
};

} // namespace ifem
