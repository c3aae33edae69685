#pragma once

#include <ifem/system/coupled_system.h>

namespace ifem {

/// The preconditioner's matrix on the fluid's dofs, from the terms' cell kernels and pressure
/// jumps.
template <int dim>
class FluidMatrix {
public:
  /// Over the owned cells that are `wanted`; all if that is empty.
  explicit FluidMatrix(const CoupledSystem<dim> &system, std::vector<bool> wanted = {});
  ~FluidMatrix();
  FluidMatrix(const FluidMatrix &) = delete;
  FluidMatrix &operator=(const FluidMatrix &) = delete;

  /// `is_condensed` is as for Term::cell_kernels.
  const Matrix &assemble(double alpha, bool is_condensed);

private:
  void make_pattern(const std::vector<CellJump> &jumps);
  void add_cells(double alpha, bool is_condensed);
  void add_jumps(const std::vector<CellJump> &jumps);
  void constrain_rows();

  const CoupledSystem<dim> &system;
  const FluidSpace<dim> &fluid;
  std::unique_ptr<Matrix> matrix;
  /// The cells whose faces have room for a pressure jump. Room everywhere would double the size
  /// of the factors.
  std::vector<bool> has_room;
  std::vector<bool> is_wanted;
};

} // namespace ifem
