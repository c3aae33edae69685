#pragma once

#include <ifem/linearization/block_numbering.h>
#include <ifem/linearization/stokes_cell.h>

namespace ifem {

template <int dim>
class CutBlocks;

/// The fluid block as multigrid sees it: unsteady Stokes flow, in which a solid is a fluid of its
/// own density whose viscosity includes what its stiffness amounts to over a step.
template <int dim>
class StokesBlocks {
public:
  explicit StokesBlocks(const CoupledSystem<dim> &system);
  ~StokesBlocks();
  StokesBlocks(const StokesBlocks &) = delete;
  StokesBlocks &operator=(const StokesBlocks &) = delete;

  /// Sharp bodies may be left out. The walls of a Domain never are.
  SaddlePoint &assemble(double alpha, bool with_bodies);
  /// See CutBlocks.
  void visit_impedances(const EntryVisitor &visit) const;

  /// This is what walls that yield add to the Schur complements, by cell.
  std::vector<std::pair<unsigned int, std::vector<double>>> yielding;

private:
  std::vector<Coupling> in_cells(BlockKind rows, BlockKind columns) const;
  /// They have room for these blocks too.
  void make_pressure_matrices(const std::vector<GradientBlock> &extra);
  /// These two make room for the block of the velocity, each in place of the other.
  void make_velocity_matrices();
  void make_cell_inverses();
  void make_prolongation();
  StokesCell integrate(unsigned int cell, bool with_cuts, bool with_scalar) const;
  /// As if there were no sharp bodies and no walls. It may last only until the next call.
  StokesCell &whole_cell(unsigned int cell);
  void add_cut_cell(unsigned int cell);
  std::vector<double> on_vertices(const std::vector<double> &on_nodes) const;
  void add_to_velocity(unsigned int cell, StokesCell &own);
  void add_to_pressure(unsigned int cell, const StokesCell &own);
  bool is_ruled_by_inertia(double alpha) const;
  void fill(double alpha, bool with_bodies);
  void add_pressure_jumps();
  void complete_inertial_schur();

  const CoupledSystem<dim> &system;
  const FluidSpace<dim> &fluid;
  SaddlePoint blocks;
  const BlockNumbering<dim> numbering;
  const BatchRule<dim> rule;
  std::vector<double> solid_viscosities, frictions;
  /// For each cell, whether the scalar block has it.
  std::vector<bool> is_assembled;
  /// The maximum of mu / (rho h^2) in the last assembly.
  double diffusion_rate = 0;
  /// The lumped masses, and marks on the multipliers that have jumps.
  LocalVector sums;
  /// By their inverse Jacobians.
  std::vector<std::pair<Tensor<2, dim>, StokesCell>> by_shape;
  std::optional<StokesCell> last_cell;
  std::unique_ptr<CutBlocks<dim>> cuts;
  /// These are the pairs of cells of those blocks.
  std::vector<std::pair<unsigned int, unsigned int>> extra_pairs;
};

} // namespace ifem
