#pragma once

#include <ifem/assembly/coupled_system.h>

namespace ifem {

/// The preconditioner's matrix on the fluid's dofs: the fluid's own Jacobian, plus the solids'
/// inertia, plus their stiffness as if they moved with the fluid point by point.
///
/// That stiffness, (1/alpha) (grad v F) : dP/dF : (grad u F), stands for the dense term that
/// eliminating w and lambda would leave. It keeps the sparsity of the fluid wherever the solids go.
template <int dim>
class FluidMatrix {
public:
  /// Over the owned cells that are `wanted`; all if that is empty.
  explicit FluidMatrix(const CoupledSystem<dim> &system, std::vector<bool> wanted = {});
  ~FluidMatrix();
  FluidMatrix(const FluidMatrix &) = delete;
  FluidMatrix &operator=(const FluidMatrix &) = delete;

  /// Without `with_solids` it leaves out the terms at the solids' points.
  const Matrix &assemble(double alpha, bool with_solids);

private:
  void make_pattern();
  void add_cells(double alpha, bool with_solids);
  void add_ghost_penalty();
  void constrain_rows();

  const CoupledSystem<dim> &system;
  const FluidSpace<dim> &fluid;
  std::unique_ptr<Matrix> matrix;
  /// The cells whose faces have room for the ghost penalty. Room everywhere would double the size
  /// of the factors.
  std::vector<bool> has_room;
  std::vector<bool> is_wanted;
};

} // namespace ifem
