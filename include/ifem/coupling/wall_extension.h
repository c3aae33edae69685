#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// Returns the ghost penalties of a Domain. They tie the velocity and the pressure in each cut cell
/// to those in its neighbours, however little fluid it has, and vanish for polynomials.
template <int dim>
std::unique_ptr<Term<dim>> make_wall_extension(const Configuration<dim> &state);

} // namespace ifem
