#pragma once

#include <ifem/linearization/row_scales.h>
#include <ifem/system/coupled_system.h>

namespace ifem {

template <int dim>
class BodyBlock;
template <int dim>
class EntryWriter;
template <int dim>
class FluidMatrix;
template <int dim>
class WholeMatrix;
template <int dim>
class StokesBlocks;

/// dF/dy + alpha dF/dy', Eq. (151), at the state of the last residual. It is never stored: its
/// product with a vector runs the residual's own kernels on Duals. The rows of the fields on the
/// nodes are left to NodalFieldSolver, and are zero here.
template <int dim>
class Jacobian : public BlockSystem {
public:
  Jacobian(CoupledSystem<dim> &system, Profile &profile);
  ~Jacobian() override;
  Jacobian(const Jacobian &) = delete;
  Jacobian &operator=(const Jacobian &) = delete;

  /// All ranks call this after each residual, before they use the Jacobian.
  void set_alpha(const double new_alpha) {
    alpha = new_alpha;
    system.signal_columns.prepare(alpha);
  }
  /// Multigrid's blocks get at least this inertia. With next to none, the Schur complement that the
  /// commutator of convection inverts would be nearly singular in the cut cells.
  double min_alpha_of_cycles = 0;

  /// While this is set, apply() is the product with the fluid's own block, and zero elsewhere.
  bool holds_solids = false;
  void clear_solid_rows(Vector &x) const;

  unsigned int n_fluid_rows() const override { return spaces.fluid.n_owned_dofs; }
  bool has_cuts() const override { return n_uncondensed_rows > 0; }
  bool has_walls() const override { return spaces.fluid.cut != nullptr; }
  bool has_condensed_rows() const override { return n_uncondensed_rows < n_solid_rows; }
  void apply(const Vector &x, Vector &result) override;
  void apply_roughly(const Vector &x, Vector &result) override;
  void apply_coupling(Block rows, const Vector &x, Vector &result) override;
  void solve_solid_block(const Vector &rhs, Vector &x) override;
  std::vector<std::optional<unsigned int>> pushing_rows() const override;
  MatrixEntries assemble_fluid_block() override;
  SaddlePoint &assemble_saddle_point(bool with_cuts, bool is_thorough) override;
  MatrixEntries assemble_whole() override;
  MatrixEntries assemble_subdomain() override;
  const std::optional<MeanConstraint> &mean_constraint() const override {
    return system.constraints.mean_pressure;
  }
  /// In a Domain with an outlet, these are the mass balances of all cells.
  const std::vector<unsigned int> *balanced_rows() const override {
    return has_walls() && !mean_constraint() ? &mass_rows : nullptr;
  }
  void row_scales(const bool for_multigrid, Vector &scales) const override {
    compute_row_scales(system, alpha, for_multigrid, scales);
  }
  double smooth_error_factor() const override { return ifem::smooth_error_factor(system, alpha); }
  double multiplier_error(const Vector &error, const Vector &x) const override {
    return pressure_error(system, error, x);
  }

private:
  void renew_solid_block();
  /// Finds how far the walls give way to the pressure, for the Schur complements.
  void find_yielding();
  void multiply(const Vector &x, bool is_rough, Vector &result);
  /// Leaves in `result` this rank's part of the product with `x`.
  void multiply_block(JacobianBlock block, const LocalVector &x, LocalVector &result);
  const EntryWriter<dim> &writer();
  FluidMatrix<dim> &fluid_block();
  WholeMatrix<dim> &linearized_whole();
  MatrixEntries with_solids(FluidMatrix<dim> &fluid);

  CoupledSystem<dim> &system;
  const Discretization<dim> &spaces;
  Profile &profile;
  double alpha = 0;

  unsigned int n_solid_rows = 0, n_uncondensed_rows = 0;
  LocalVector direction, sums, local_rhs;
  std::vector<unsigned int> mass_rows;
  std::unique_ptr<EntryWriter<dim>> entry_writer;
  std::unique_ptr<FluidMatrix<dim>> fluid_matrix;
  std::unique_ptr<WholeMatrix<dim>> whole_matrix;
  std::unique_ptr<StokesBlocks<dim>> stokes_blocks;
  std::unique_ptr<BodyBlock<dim>> body_block;
};

} // namespace ifem
