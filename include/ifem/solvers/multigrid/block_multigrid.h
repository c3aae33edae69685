#pragma once

#include <ifem/solvers/multigrid/algebraic_multigrid.h>
#include <ifem/solvers/multigrid/cycle.h>
#include <ifem/solvers/multigrid/saddle_point.h>

namespace ifem {

/// A block-triangular preconditioner with a V-cycle for each block. The inverse of the Schur
/// complement is that of Cahouet and Chabard: the sum of those for diffusion alone and for mass
/// alone. Convection adds the least-squares commutator of Elman and others. With Cuts, the bodies
/// are solved for between the multipliers and the nodes.
class BlockMultigrid {
public:
  explicit BlockMultigrid(const Ranks &ranks) : ranks(ranks) {}

  /// Follows the blocks, to which it then refers. The multipliers' coarse levels are expensive, and
  /// are made anew only if this `is_thorough`.
  void update(SaddlePoint &new_blocks, bool is_thorough);
  /// Makes room for the next update, without which it cannot solve again.
  void free_bands();

  /// Sets this rank's first `n_rows` rows of x, and with Cuts those of the bodies. It spoils `rhs`.
  /// Where inertia rules, it follows an `alpha` that differs from that of the blocks.
  void solve(Vector &rhs, Vector &x, unsigned int n_rows, double alpha = 0);

  /// Returns the multipliers whose gradient comes nearest to cancelling a force on the nodes.
  std::vector<double> cancel(const Vector &load);

  /// Adds a multiple of some multipliers to their rows of x.
  void add_multipliers(double factor, const std::vector<double> &values, Vector &x) const;

  /// Whether an update would bring nothing new, as long as inertia rules.
  bool is_lasting() const { return blocks->cell_inverses && blocks->is_constant; }

private:
  using BlockVector = BlockRows::BlockVector;

  void update_multipliers(bool is_thorough);
  void update_nodes();
  void solve_multipliers(const double *rhs, double *x);
  void invert_inertial(const BlockVector &rhs, BlockVector &x);
  void add_commutator();
  void solve_bodies(Vector &rhs, Vector &x);
  /// Replaces x by (1 - Q) x + part Q rhs.
  void constrain(double part, double *x) const;
  void load_nodes(const double *rhs);
  void store_nodes(double *x) const;

  const Ranks ranks;
  SaddlePoint *blocks = nullptr;
  std::optional<AlgebraicMultigrid> coarse_nodes, coarse_multipliers;
  /// That for which the second was made.
  double coarse_alpha = 0;
  /// The factor by which the present solve takes the inertia to exceed that of the blocks.
  double inertia_ratio = 1;
  /// Whether the cycle on the multipliers needs conjugate gradients round it, once that is known.
  std::optional<bool> is_cycle_weak;
  std::optional<BandSolver> node_band, multiplier_band;
  std::optional<Cycle> node_cycle, inertial_cycle, diffusive_cycle;

  /// `force` is -G times the multipliers.
  BlockVector force, node_rhs, node_x, multiplier_rhs, multiplier_x, second_part, coarse_rhs,
      coarse_x;
  /// The right-hand side in the rows of each constraint in turn.
  std::vector<double> first_rhs;
};

} // namespace ifem
