#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>
#include <ifem/core/preconditioning.h>

namespace ifem {

/// This interface is a Term's part of the residual F(t, y, y'). CoupledSystem calls it on all
/// ranks, for one term after the other, in this order:
///
///     before each step              prepare_step()
///       for each residual           update(), follow_overlaps(), add() with Simd
///       for each Jacobian product   linearize(), add() or add_roughly() with Dual
///     after each step               max_step()
///
/// A step has several residuals, and the steps that IDA rejects get no call of their own. Only
/// add() is required.
class Residual {
public:
  virtual ~Residual() = default;

  /// Fits all that stays fixed within a step to the state at its start. It may add `notes` for the
  /// log, which prints the first of each topic.
  virtual void prepare_step(const Unknowns<Simd> & /*start*/,
                            std::map<std::string, std::string> & /*notes*/) {}
  /// Discards all that it remembers of earlier steps. It is called before a state that no step has
  /// led to, such as that of a checkpoint or of a new mesh.
  virtual void forget_step() {}

  /// Brings its caches to a new state, in which the bodies' vertices are in place but their
  /// overlaps are not yet known. It throws a StepFailure on all ranks if the term cannot be
  /// evaluated there, and IDA then tries a shorter step.
  virtual void update() {}
  /// Does the same once the overlaps are known.
  virtual void follow_overlaps() {}
  /// Adds to its caches what only the Jacobian needs. It is called before every product, so it must
  /// return at once if the state is the same.
  virtual void linearize() {}

  /// Adds this rank's part of the residual. It may throw a FormulaError or communicate, but not
  /// both.
  virtual void add(const Unknowns<Simd> &unknowns, LocalVector &output) const = 0;
  /// Adds this rank's part of the Jacobian's product with the direction that `unknowns` carries.
  virtual void add(const Unknowns<Dual> &unknowns, LocalVector &output) const = 0;
  /// Adds that product to about three digits. A term that can do so faster overrides it.
  virtual void add_roughly(const Unknowns<Dual> &unknowns, LocalVector &output) const {
    add(unknowns, output);
  }

  /// Returns the longest step that it allows from the present state, which is the same on all
  /// ranks.
  virtual double max_step() const { return std::numeric_limits<double>::infinity(); }
};

/// This interface is a Term's part in the history and the log.
template <int dim>
class Measuring {
public:
  virtual ~Measuring() = default;

  /// Adds this rank's part of its energies, powers and forces. compute_measures() calls it on all
  /// ranks for each row of the history and each field file. `reactions` is the whole weak form,
  /// before any row is given to a constraint.
  virtual void measure(const Vector & /*reactions*/, Measures<dim> & /*measures*/) const {}
  /// Returns the number of quadrature points that it has on a body, for the report at the start.
  virtual unsigned int n_coupling_points(unsigned int /*body*/) const { return 0; }
};

/// A Term is a group of terms of the weak form, with all that it caches about the state. It lives
/// as long as one mesh of the fluid does. It serves all bodies that it acts on, so that it
/// communicates once for all of them. It may read a body where that is locally relevant, and adds
/// the body's own equations where that is locally owned.
template <int dim>
class Term : public Residual, public Measuring<dim>, public Preconditioning<dim> {
public:
  explicit Term(const Configuration<dim> &state) : state(state), spaces(state.spaces) {}
  ~Term() override = default;
  Term(const Term &) = delete;
  Term &operator=(const Term &) = delete;

protected:
  const Configuration<dim> &state;
  const Discretization<dim> &spaces;
};

template <int dim>
using Terms = std::vector<std::unique_ptr<Term<dim>>>;

/// This class makes both forms of add() from one template. `Derived` has the member
///
///     template <typename Number>
///     void add_terms(const Unknowns<Number> &, LocalVector &) const;
template <int dim, typename Derived>
class TermOf : public Term<dim> {
public:
  using Term<dim>::Term;

  void add(const Unknowns<Simd> &unknowns, LocalVector &output) const final {
    static_cast<const Derived &>(*this).add_terms(unknowns, output);
  }
  void add(const Unknowns<Dual> &unknowns, LocalVector &output) const final {
    static_cast<const Derived &>(*this).add_terms(unknowns, output);
  }
};

} // namespace ifem
