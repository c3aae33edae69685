#pragma once

#include <ifem/contact/search.h>
#include <ifem/core/term.h>
#include <ifem/physics/contact.h>

namespace ifem {

/// A ContactPair is a vertex and a feature of an obstacle within its reach, with the forces between
/// the two.
template <int dim>
struct ContactPair {
  /// These are the powers that a wall puts in, and that friction takes out.
  struct Powers {
    double supply = 0, dissipation = 0;
  };

  /// Adds the forces to the equations of the solids' loads. The powers are those of the state.
  template <typename Number>
  Powers add(const Configuration<dim> &state, const Walls<dim> &walls,
             const Unknowns<Number> &unknowns, LocalVector &output) const;

  /// Returns the indices of its rows and columns.
  Patch patch(const Discretization<dim> &spaces) const;

  /// Returns the point of the walls that takes part, if one does.
  std::optional<Tensor<1, dim>> point_on(const Walls<dim> &walls) const;

  Encounter<dim> at;
  Feature<dim> feature;
  ContactBarrier barrier;
  /// The barrier acts on the distance plus this. Only a vertex that touches from the start has one,
  /// and its distance is negative while it has sunk in.
  double allowance;
  /// These are Coulomb's coefficient, and the velocity that a wall has beside that of its vertices.
  double friction = 0;
  Tensor<1, dim> sliding = {};
  /// With friction the barrier is damped too, or a body would chatter on it and walk; see
  /// ContactBarrier::damping.
  double inertia = 0;
};

} // namespace ifem
