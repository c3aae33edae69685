#pragma once

#include <ifem/assembly/coupled_system.h>

namespace ifem {

template <int dim>
class FluidMatrix;
template <int dim>
class WholeMatrix;
template <int dim>
class StokesBlocks;
class MassSolver;

/// dF/dy + alpha dF/dy' at the state of the last residual. It is never stored: its product with a
/// vector runs the residual's own kernels on Duals. The fluid is the kept block.
template <int dim>
class Jacobian : public BlockSystem {
public:
  Jacobian(CoupledSystem<dim> &system, Profile &profile);
  ~Jacobian() override;
  Jacobian(const Jacobian &) = delete;
  Jacobian &operator=(const Jacobian &) = delete;

  /// Call this after each residual, before any product.
  void set_alpha(double new_alpha);

  unsigned int n_kept_rows() const override { return spaces.fluid.n_owned_dofs; }
  void apply(const Vector &x, Vector &result) override;
  void apply_coupling(Block rows, const Vector &x, Vector &result) override;
  void solve_condensed(const Vector &rhs, Vector &x) override;
  const Matrix &assemble_kept_block() override;
  const SaddlePoint &assemble_saddle_point() override;
  MatrixEntries assemble_whole() override;
  MatrixEntries assemble_subdomain() override;
  const std::optional<MeanConstraint> &mean_constraint() const override {
    return system.mean_pressure;
  }
  void row_scales(Vector &scales) const override;
  double smooth_error_factor() const override;

private:
  Unknowns<Dual> begin_product();
  MatrixEntries with_solids(FluidMatrix<dim> &fluid);

  /// Leaves in `sums`, on all ranks, the product of the solids' own terms with `direction`.
  void apply_solid_terms();
  /// In `direction`, on the entries of this field of each solid. Each rank takes some components.
  void apply_inverse_mass(unsigned int SolidIndices::*field);

  CoupledSystem<dim> &system;
  const Discretization<dim> &spaces;
  Profile &profile;
  double alpha = 0;
  LocalVector direction, sums, rhs_copy;
  /// In the rows of each solid's force, dV/dw. Empty until it is needed.
  LocalVector volume_gradients;
  struct MassTask {
    /// The components from `first` to before `last` are this rank's.
    int first = 0, last = 0;
    std::unique_ptr<MassSolver> solver;
  };
  std::vector<MassTask> mass_tasks;
  std::unique_ptr<FluidMatrix<dim>> fluid_matrix;
  std::unique_ptr<WholeMatrix<dim>> whole_matrix;
  std::unique_ptr<StokesBlocks<dim>> stokes_blocks;
};

} // namespace ifem
