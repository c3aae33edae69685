#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// Returns the term that gives the fluid on the FarSides of tight bodies the pressure of their
/// donors, in place of that of their cells, and moves its balance of mass there.
template <int dim>
std::unique_ptr<Term<dim>> make_far_sides(const Configuration<dim> &state,
                                          std::vector<unsigned int> bodies);

} // namespace ifem
