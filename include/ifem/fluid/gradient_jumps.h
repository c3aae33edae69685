#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// Damps the shortest waves where the viscosity cannot, by the term
///
///     c h (rho h |u| - Re mu) [du/dn] . [dv/dn]
///
/// on the faces between cells, where its factor is positive. The brackets are jumps, and h is the
/// cells' length across the face. The factor stays fixed within a step. A smooth flow has hardly
/// any jumps, and so does not feel the term.
template <int dim>
std::unique_ptr<Term<dim>> make_gradient_jumps(const Configuration<dim> &state);

} // namespace ifem
