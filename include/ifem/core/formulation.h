#pragma once

#include <ifem/base/unknowns.h>
#include <ifem/core/immersion.h>

namespace ifem {

template <int dim>
class Body;
template <int dim>
class Configuration;
template <int dim>
class Term;

/// A Formulation ties bodies and the fluid together. There is one object for each value of the
/// entry `Formulation`, and it has no state. It answers every question whose answer depends on the
/// coupling, so that the callers need not know which coupling a body has.
///
/// An argument `bodies` lists the indices of all bodies of the case that have this formulation. All
/// ranks call each function together.
template <int dim>
class Formulation {
public:
  /// The ways in which a body can meet the fluid.
  enum class Interface {
    /// The body and the fluid have one velocity, which the body takes at the points of its volume.
    volume,
    /// The body has a velocity and an inertia of its own, and meets the fluid on its surface.
    sharp,
    /// The body is a surface that the fluid carries, with fluid on both sides.
    thin,
    /// The body is a part of the surface of a Domain, with fluid on one side.
    lining
  };

  Formulation(std::string name, const Interface interface)
      : name(std::move(name)), interface(interface) {}
  virtual ~Formulation() = default;
  Formulation(const Formulation &) = delete;
  Formulation &operator=(const Formulation &) = delete;

  /// Returns whether a user may choose it. If not, it comes with a kind of body.
  virtual bool is_offered() const { return true; }
  /// Returns whether an incompressible solid gets the volume penalties.
  virtual bool penalizes_volume() const { return false; }

  /// Returns how a body changes the fluid's equations. Configuration calls it once for each mesh.
  virtual Immersion immerse(const Case<dim> &input, const Body<dim> &body) const = 0;
  /// Appends the terms that tie the bodies to the fluid. CoupledSystem calls it once for each mesh.
  virtual void add_terms(const Configuration<dim> &state, const std::vector<unsigned int> &bodies,
                         std::vector<std::unique_ptr<Term<dim>>> &terms) const = 0;

  // CoupledSystem calls these two before and after each step.

  /// Fits the coefficients in `state` that stay fixed within a step to the state at its start.
  virtual void prepare_step(const Unknowns<Simd> & /*start*/,
                            const std::vector<unsigned int> & /*bodies*/,
                            Configuration<dim> & /*state*/) const {}
  /// Throws a RunFailure if the run cannot go on from this state.
  virtual void check_state(const Configuration<dim> & /*state*/,
                           const std::vector<unsigned int> & /*bodies*/) const {}

  // These fit the steps and the solvers to the coupling.

  /// Changes the defaults of the section `Time`. read_case calls it.
  virtual void adjust_defaults(TimeInput & /*time*/) const {}
  /// Returns the shortest step that may project the initial values, as a part of the time scale.
  virtual double min_projecting_step(const TimeInput & /*time*/) const { return 0; }

  /// Returns the highest order of the BDF formula with which its bodies are stable.
  virtual unsigned int max_order() const { return 5; }
  /// Returns how many fluid cells a surface may move in one iteration towards a steady state before
  /// the fluid must follow it alone.
  virtual double max_shift_in_iteration() const { return std::numeric_limits<double>::infinity(); }
  /// Returns whether a direct solver can eliminate the unknowns of the bodies from the fluid's
  /// equations cell by cell.
  virtual bool is_condensed_locally() const { return false; }
  /// Returns about how many cells a body adds to the band on which multigrid solves directly.
  virtual double n_band_cells(const Case<dim> & /*input*/, const Body<dim> & /*body*/) const {
    return 0;
  }
  /// Returns about how many bytes this rank needs for the points on a body's surface, and for the
  /// solver of `n_unknowns`, of which it has `own_part`.
  virtual double memory(const Configuration<dim> &state, unsigned int body, bool is_direct,
                        double n_unknowns, double own_part) const;

  // These return a warning, or an empty text.

  virtual std::string warning_at_start(const Body<dim> & /*body*/) const { return {}; }
  virtual std::string warning_if_steady(const Configuration<dim> & /*state*/,
                                        unsigned int /*body*/) const {
    return {};
  }

  const std::string name;
  const Interface interface;
};

} // namespace ifem
