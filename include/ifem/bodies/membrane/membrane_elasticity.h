#pragma once

#include <ifem/bodies/membrane/membrane_body.h>

namespace ifem {

/// Returns the forces of a membrane's stretching and bending; see ThinBody::make_elasticity.
template <int dim>
std::unique_ptr<Term<dim>> make_membrane_elasticity(const Configuration<dim> &state,
                                                    const MembraneBody<dim> &body);

} // namespace ifem
