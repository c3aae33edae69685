#pragma once

#include <ifem/geometry/periods.h>
#include <ifem/input/mesh.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace ifem {

/// A PeriodicPair has two boundaries that are one another's image along an axis.
struct PeriodicPair {
  unsigned int first, second;
  int direction;
  /// The length is in the coordinates of the triangulation.
  double length;
};

/// Joins the two boundaries of a mesh that has not been refined. Throws an InputError unless their
/// faces match.
template <int dim>
PeriodicPair make_periodic(Mesh<dim> &mesh, const IdList &list);

/// Returns the period in real coordinates.
template <int dim>
typename Periods<dim>::Period placed_period(const MeshInput<dim> &mesh, const PeriodicPair &pair,
                                            unsigned int boundary);

/// Adds the constraints that tie the dofs of one boundary to those of the other.
template <int dim>
void constrain_periodic_dofs(const PeriodicPair &pair, const dealii::DoFHandler<dim> &dof_handler,
                             Mesh<dim> &mesh, dealii::AffineConstraints<double> &constraints);

} // namespace ifem
