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
    thin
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

  const std::string name;
  const Interface interface;
};

} // namespace ifem
