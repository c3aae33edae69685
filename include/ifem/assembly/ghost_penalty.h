#pragma once

#include <ifem/assembly/configuration.h>

namespace ifem {

/// gamma times the integral over both cells of (p - p')(q - q'), where each cell's polynomial is
/// extended into the other.
template <int dim>
std::vector<double> ghost_penalty_matrix(const Discretization<dim> &spaces, unsigned int cell,
                                         unsigned int neighbor);

/// The pressure dofs of the face's two cells in turn.
template <int dim>
void ghost_face_dofs(const FluidSpace<dim> &fluid, const GhostFace &face,
                     std::vector<unsigned int> &dofs);

/// `fraction_change` is the derivative of Configuration::compressible_fraction.
template <int dim, typename Number>
void add_ghost_penalty(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                       const std::vector<double> &fraction_change, LocalVector &output);

} // namespace ifem
