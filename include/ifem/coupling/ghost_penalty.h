#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// A penalty on the jumps of the pressure across the faces of the cells that compressible bodies
/// cover, in whole or in part. It keeps cut cells stable, and extends the pressure into the bodies.
template <int dim>
std::unique_ptr<Term<dim>> make_ghost_penalty(const Configuration<dim> &state,
                                              const std::vector<unsigned int> &bodies);

} // namespace ifem
