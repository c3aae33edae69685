#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>

#include <functional>

namespace ifem {

/// A part of a term that touches only a few entries of a LocalVector. Running it once for each
/// column gives its part of the Jacobian as a matrix.
struct Patch {
  /// The entries `first + dim * node + d`.
  template <int dim, typename Nodes>
  static void append(std::vector<unsigned int> &indices, const unsigned int first,
                     const Nodes &nodes) {
    for (const unsigned int node : nodes)
      for (int d = 0; d < dim; ++d)
        indices.push_back(first + dim * node + d);
  }

  std::vector<unsigned int> rows, columns;
  std::function<void(const Unknowns<Dual> &, LocalVector &)> add_terms;
};

using PatchVisitor = std::function<void(const Patch &)>;
using EntryVisitor = std::function<void(unsigned int row, unsigned int column, double value)>;

/// Gives the dense matrix on the dofs of an owned cell, row by row, or none if it is not wanted.
using CellBlocks = std::function<double *(unsigned int cell)>;

/// A part of the Jacobian on the dofs of two neighbouring cells in turn: `factor` times `matrix` on
/// each component of the velocity, or the negative of that on the pressure.
struct CellJump {
  unsigned int cell, neighbor;
  const std::vector<double> *matrix;
  double factor;
};

/// Takes a batch of points on the surface of a sharp body, and the force on each for a unit of
/// slip.
template <int dim>
using TieVisitor =
    std::function<void(unsigned int body, const InterfaceBatch<dim> &, const Simd &friction)>;

/// The blocks of the Jacobian beside the fluid's own. "Solids" stands for all unknowns that are not
/// the fluid's, and can be condensed. The last has the sharp elastic bodies' own equations.
enum class JacobianBlock {
  fluid_from_solids,
  solids_from_fluid,
  among_solids,
  among_sharp_elastic
};

/// The product of the block `among_solids` with a direction, both of which their owners have. It
/// fills in the direction's other values.
using SolidProduct = std::function<void(LocalVector &direction, LocalVector &result)>;

/// A group of terms of the weak form, with all that belongs to it: what it caches about the state,
/// its residual, its work and forces, and its part in the preconditioners. Only the residual is
/// required. The results do not depend on the last two groups of functions, but the number of
/// iterations does.
///
/// A term serves all bodies that it acts on, so that it communicates once for all of them. Every
/// rank calls each function.
template <int dim>
class Term {
public:
  explicit Term(const Configuration<dim> &state) : state(state), spaces(state.spaces) {}
  virtual ~Term() = default;
  Term(const Term &) = delete;
  Term &operator=(const Term &) = delete;

  /// Follows `state`, whose overlaps are not yet known. Throws a StepFailure for a state at which
  /// the term cannot be evaluated.
  virtual void update() {}
  virtual void follow_overlaps() {}
  /// Adds to its caches what only the Jacobian needs.
  virtual void linearize() {}
  /// Fits to the state at the start of a step all that stays fixed within it. `notes` are for the
  /// log, by their topics.
  virtual void prepare_step(const Unknowns<Simd> & /*start*/,
                            std::map<std::string, std::string> & /*notes*/) {}

  /// Says that the next state is not one step away from the last.
  virtual void forget_step() {}

  /// The longest step that it allows from `state`, on all ranks.
  virtual double max_step() const { return std::numeric_limits<double>::infinity(); }

  /// Adds this rank's part: of the residual for Simd, and of the Jacobian times the direction for
  /// Dual. TermOf makes both from one template.
  virtual void add(const Unknowns<Simd> &unknowns, LocalVector &output) const = 0;
  virtual void add(const Unknowns<Dual> &unknowns, LocalVector &output) const = 0;
  /// Adds that product with the Jacobian to about three digits, for a term that can do so faster.
  virtual void add_roughly(const Unknowns<Dual> &unknowns, LocalVector &output) const {
    add(unknowns, output);
  }

  /// Adds this rank's part of its work and forces. `reactions` is the whole weak form, before any
  /// row is given to a constraint.
  virtual void measure(const Vector & /*reactions*/, Measures<dim> & /*measures*/) const {}
  virtual unsigned int n_coupling_points(unsigned int /*body*/) const { return 0; }

  // Its part in the preconditioners.

  /// Nearly its product in one block. The direction is zero outside that block's columns.
  virtual void add_block(JacobianBlock /*block*/, const Unknowns<Dual> & /*unknowns*/,
                         LocalVector & /*output*/) const {}

  /// To the matrix of the fluid block. With `is_condensed`, that also stands for what eliminating
  /// the solids would leave. The direction is zero.
  virtual void add_cell_blocks(const Unknowns<Dual> & /*unknowns*/, bool /*is_condensed*/,
                               const CellBlocks & /*block_of*/) const {}
  virtual std::vector<CellJump> pressure_jumps() const { return {}; }
  virtual std::vector<CellJump> velocity_jumps(double /*alpha*/) const { return {}; }
  /// In the owned cells, one cell of one body after the other.
  virtual void visit_ties(const TieVisitor<dim> & /*visit*/) const {}
  /// Calls `visit(cell, viscosity)` for the owned cells in which it ties a body to the fluid, with
  /// what that adds to the cell's mean viscosity in a step.
  virtual void visit_tied_cells(double /*alpha*/,
                                const std::function<void(unsigned int, double)> & /*visit*/) const {
  }
  /// With the jumps of the velocity, these two give its part of the whole matrix beyond the fluid
  /// block's.
  virtual void visit_patches(const PatchVisitor & /*visit*/) const {}
  virtual void visit_entries(double /*alpha*/, const EntryVisitor & /*visit*/) const {}

  // For a term that has the equations of some unknowns beside the fluid's.

  /// Says that the next solve belongs to a new preconditioner.
  virtual void renew_own() {}
  /// Nearly solves those equations for them, on their owners. They are zero in `solution`.
  virtual void solve_own(double /*alpha*/, const LocalVector & /*rhs*/,
                         const SolidProduct & /*product*/, LocalVector & /*solution*/) {}
  /// Sets the factors that bring their residuals to the units of a velocity.
  virtual void scale_own_rows(double /*alpha*/, LocalVector & /*scales*/) const {}

protected:
  const Configuration<dim> &state;
  const Discretization<dim> &spaces;
};

template <int dim>
using Terms = std::vector<std::unique_ptr<Term<dim>>>;

/// A Term whose `Derived` has the member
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
