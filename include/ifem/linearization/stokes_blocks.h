#pragma once

#include <ifem/linearization/block_numbering.h>

namespace ifem {

template <int dim>
class CutBlocks;
template <int dim>
class WholeMatrix;

/// The fluid block as multigrid sees it: unsteady Stokes flow, in which a solid is a fluid of its
/// own density whose viscosity includes what its stiffness amounts to over a step.
template <int dim>
class StokesBlocks {
public:
  explicit StokesBlocks(const CoupledSystem<dim> &system);
  ~StokesBlocks();
  StokesBlocks(const StokesBlocks &) = delete;
  StokesBlocks &operator=(const StokesBlocks &) = delete;

  /// With `whole`, the bodies are sharp, and the result has their Cuts. Else sharp bodies are left
  /// out.
  SaddlePoint &assemble(double alpha, WholeMatrix<dim> *whole);

private:
  /// Dense, on one cell's nodes and pressure dofs.
  struct CellBlocks {
    std::vector<double> scalar, convection, gradient, wetted, relaxed, mass_shares;
    double mass = 0, viscosity = 0;
  };

  void make_matrices();
  /// `solid_viscosity` is the mean over the cell of what the solids add beyond the Medium.
  CellBlocks integrate(unsigned int cell, double alpha, double solid_viscosity,
                       bool with_sharp_bodies) const;
  CellBlocks cut_cell(unsigned int cell, double alpha);
  void add_cell(unsigned int cell, const CellBlocks &own);

  const CoupledSystem<dim> &system;
  const FluidSpace<dim> &fluid;
  SaddlePoint blocks;
  const BlockNumbering<dim> numbering;
  std::unique_ptr<CutBlocks<dim>> cuts;
};

} // namespace ifem
