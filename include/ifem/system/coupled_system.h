#pragma once

#include <ifem/core/term.h>
#include <ifem/system/constraints.h>
#include <ifem/system/error_norms.h>
#include <ifem/system/signal_columns.h>

namespace ifem {

template <int dim>
class BoundaryTerm;
template <int dim>
class Contact;
template <int dim>
class Exits;

/// The whole differential-algebraic system F(t, y, y') = 0 of Eq. (134), as a list of terms.
template <int dim>
class CoupledSystem {
public:
  CoupledSystem(const Discretization<dim> &spaces, Profile &profile);

  /// Brings `state` and the terms to (t, y, y'). Throws a StepFailure if they cannot be evaluated
  /// there, and is then at no state until the next update.
  void update(double time, const Vector &y, const Vector &y_dot);

  /// The same for a state that no step has led to, as that of a checkpoint or of another mesh.
  void jump_to(double time, const Vector &y, const Vector &y_dot);

  /// Evaluates F, after an update.
  void residual(double time, const Vector &y, const Vector &y_dot, Vector &result);

  /// The weak form at `state`, before any row is given to a constraint. In those rows it is the
  /// force with which the constraint holds the node.
  void weak_form(Vector &result);

  /// Gets the terms ready for Duals.
  void linearize();

  /// Those of all terms.
  std::vector<CellJump> pressure_jumps() const;

  /// Fits all that stays fixed within a step to the state at its start. That changes the equations
  /// a little. Gives notes for the log, by their topics.
  std::map<std::string, std::string> prepare_step(double time, const Vector &y,
                                                  const Vector &y_dot);

  /// Fits the penalties to the initial values, before those are made consistent.
  void prepare_start(const Vector &y);

  const Discretization<dim> &spaces;
  Configuration<dim> state;
  /// These are the formulations of the case, each with the indices of its bodies.
  std::vector<std::pair<const Formulation<dim> *, std::vector<unsigned int>>> coupled_bodies;
  Terms<dim> terms;
  /// These are three of them. The last two need bodies, and the exits a run in time.
  const BoundaryTerm<dim> *boundaries = nullptr;
  const Contact<dim> *contact = nullptr;
  const Exits<dim> *exits = nullptr;

  /// The part of the artificial viscosity that stays from one step to the next. With less, it would
  /// swing between too much and too little, and the steps would follow that.
  double viscosity_memory = spaces.input.method.artificial_viscosity_memory;

  const Scales scales;
  ErrorNorms<dim> norms;
  const Constraints<dim> constraints;
  SignalColumns<dim> signal_columns;

private:
  void make_terms();
  std::map<std::string, std::string> prepare_step(const Unknowns<Simd> &start);

  LocalVector sums;
  /// This rank's rows of the weak form, or none if it has not been evaluated at `state`.
  std::optional<std::vector<double>> known_weak_form;
  bool has_stepped = false;
};

} // namespace ifem
