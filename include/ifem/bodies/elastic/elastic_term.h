#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// The elastic bodies' own terms: M_gamma3 w' in the equation of motion, Eq. (88), and in that of
/// the force M_gamma3 lambda less the elastic operator of Eq. (79) and the volume penalty.
template <int dim>
std::unique_ptr<Term<dim>> make_elastic_term(const Configuration<dim> &state,
                                             const std::vector<unsigned int> &bodies);

} // namespace ifem
