#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// A solid that is finer than the fluid has shapes that no velocity of the fluid can undo. They
/// pile up as it moves through the fluid's cells, and fill it with false stresses. This term of the
/// equation of motion lets them yield to their own force:
///
///     M w' - M_gamma1 u + U M T^-1 K T^-1 M lambda = 0,
///
/// where U is the solid's speed, T = M + l^2 (grad, grad) a Helmholtz filter at the fluid's
/// resolution l, and K = c l^4 / (h E) (grad, grad). A shape of wave number k then decays at the
/// rate c U/h (k l)^4 / (1 + (k l)^2)^2, which is the same for all fine shapes and next to nothing
/// for smooth ones. The term only ever takes energy out, and leaves a solid at rest alone.
template <int dim>
std::unique_ptr<Term<dim>> make_subgrid_relaxation(const Configuration<dim> &state,
                                                   const std::vector<unsigned int> &bodies);

} // namespace ifem
