#pragma once

#include <ifem/base/errors.h>
#include <ifem/base/profile.h>
#include <ifem/solvers/block_system.h>
#include <ifem/solvers/direct/direct_solver.h>
#include <ifem/solvers/gmres.h>
#include <ifem/solvers/multigrid/block_multigrid.h>

namespace ifem {

/// GMRES on a whole BlockSystem. A preconditioner is reused until it has cost as much in extra
/// iterations as a new one would. If even a new one needs many iterations, the next stronger kind
/// takes over for steps of that length. The cause may be temporary, such as a contact, so the
/// weaker kind is tried again at growing intervals.
class CondensedSolver {
public:
  /// The kinds are ordered from the weakest, which is the cheapest, to the strongest.
  enum Preconditioner {
    /// Multigrid on the fluid block, with condensation or with the Cuts.
    multigrid,
    /// That multigrid between two direct solves on a subdomain.
    multigrid_and_subdomain,
    /// Condensation, with a direct solve on the fluid block.
    fluid_block_factors,
    whole_factors
  };

  /// Even the strongest preconditioner has not been enough.
  class NoConvergence : public StepFailure {
  public:
    using StepFailure::StepFailure;
  };

  CondensedSolver(BlockSystem &system, Preconditioner weakest, Preconditioner strongest,
                  const Vector &model, const Ranks &ranks, Profile &profile);
  ~CondensedSolver();
  CondensedSolver(const CondensedSolver &) = delete;
  CondensedSolver &operator=(const CondensedSolver &) = delete;

  /// Solves to `accuracy` times the allowed error. The system was linearised at `time` with
  /// `alpha`. If GMRES does not converge, it throws and leaves the scaled residual in x.
  void solve(double time, double alpha, const Vector &rhs, double accuracy, Vector &x);

  /// Says whether the solution for this right-hand side would be below `accuracy` times the
  /// allowed error. The system must be nearly that of the last solve, whose solution had the size
  /// `last_solution` in those units.
  bool is_negligible(const Vector &rhs, double last_solution, double accuracy);

  /// For a system that has changed a lot.
  void discard_preconditioner() { renewed_alpha = 0; }

  /// That of the last solve, in words; empty before the first.
  std::string describe_preconditioner() const;

  /// If it is set, all ranks call it in each iteration. It may throw to abandon the solve.
  std::function<void()> watchdog;

  /// For a few unusual solves. While this is set, slowness is no reason to change the kind.
  bool keeps_preconditioner = false;

  /// While this is set, `accuracy` is the factor by which the residual must fall, however small it
  /// is.
  bool is_relative = false;

  /// The part of the allowed error that stands in for the whole, in steps that err far less than
  /// they may.
  double error_share = 1;

  unsigned long n_solves = 0, n_iterations = 0, n_factorizations = 0;

private:
  /// That a kind is too weak below `alpha`, which holds until a later step.
  struct Weakness {
    double alpha = 0;
    unsigned long until = 0, duration = 2;
  };

  /// How far one solve must reduce its scaled residual. Multigrid has scales of its own.
  struct Goal {
    bool is_met, is_for_cycles;
    double tolerance, digits;
    /// The tolerance that would do but for the multipliers.
    double enough = 0;
  };

  /// This class counts the iterations that a preconditioner has cost by being out of date.
  struct ExtraIterations {
    void add(unsigned int iterations, double digits);

    /// Says whether the next solve should waste more than the mean so far, with the cost of the
    /// renewal. From then on that mean could only rise.
    bool calls_for_renewal(double cost) const;

    /// These are the fewest iterations that a digit has taken, and the sum of all beyond that rate.
    double best_rate = std::numeric_limits<double>::max(), total = 0;
    /// These are the extra iterations of the last two solves, the latest first.
    std::array<double, 2> last_two = {};
    unsigned int n_solves = 0;
  };

  double scaled_norm(const Vector &x);
  /// Also sets the scales, for the present kind.
  Goal set_goal(const Vector &rhs, double accuracy);
  /// If not, this tightens the goal of this solve and of those to come.
  bool has_accurate_multipliers(const Vector &rhs, const Vector &x);
  /// Changes a solution a little, so that it meets the sum of BlockSystem::balanced_rows.
  void restore_balance(const Vector &rhs, Vector &x);
  bool is_too_weak(Preconditioner candidate, double alpha) const;
  void give_up_kind(double alpha);
  bool needs_renewal(double time, double alpha);
  void renew(double alpha);
  void note_cost(unsigned int iterations, double digits, bool is_fresh, bool is_continued);
  /// Returns the number of iterations for a digit beyond which the preconditioner counts as slow.
  double slow_rate() const;
  /// In iterations.
  double cost_of_renewal() const;
  void multiply(const Vector &x, Vector &result);
  void precondition(const Vector &rhs, Vector &x);
  bool has_cycles() const { return kind <= multigrid_and_subdomain; }
  bool uses_cuts() const { return kind == multigrid && system.has_cuts(); }
  /// These two find the pressure that goes with a unit of each pushing unknown, and add those
  /// pressures to x. Without them, a slight error in a flux would leave a large residual on its
  /// boundary.
  void find_back_pressures();
  void add_back_pressures(Vector &x) const;
  /// Applies the cycles or the factors, and meets the mean constraint.
  void solve_with_constraint(Vector &rhs, Vector &x);

  BlockSystem &system;
  const Preconditioner weakest, strongest;
  Ranks ranks;
  Profile &profile;
  std::unique_ptr<Vector> scales, scratch, correction;
  /// The product of the matrix with this smooth vector has a sum of 1 in the balanced rows. It is
  /// made when a new preconditioner first needs it.
  std::unique_ptr<Vector> balancing;
  const std::vector<std::optional<unsigned int>> pushing_rows;
  std::vector<std::vector<double>> back_pressures;
  Gmres gmres;

  Preconditioner kind;
  std::array<Weakness, 4> weaknesses;
  std::optional<DirectSolver> direct;
  std::optional<BlockMultigrid> cycles;
  /// Zero while there is no preconditioner.
  double renewed_alpha = 0;
  /// That of the solve at hand.
  double present_alpha = 0;
  /// Whether that solve asks for so few digits that rough products are enough.
  bool is_rough = false;
  /// The first counts all solves since the last renewal. The second counts the first solve after
  /// each renewal, since the last one that also renewed the coarse levels.
  ExtraIterations since_renewal, since_full_renewal;
  bool was_thorough = false;
  /// This is the number of iterations that a digit took in the first solve after a thorough
  /// renewal.
  double thorough_rate = 0;
  /// The steps since the renewal. If one step is enough to spoil it, the next `eager_steps` each
  /// get a new preconditioner without trying the old.
  int age = 0, eager_steps = 0;
  unsigned long n_steps = 0;
  double last_time = 0;
  /// The scaled norm of the last right-hand side.
  double last_rhs = 0;
  /// The scaled residual at which multigrid has lately left half the allowed error in the
  /// multipliers.
  double multiplier_tolerance = 1;
  int solves_to_check = 0;
};

} // namespace ifem
