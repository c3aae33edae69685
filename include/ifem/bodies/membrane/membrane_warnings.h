#pragma once

#include <ifem/bodies/membrane/membrane_body.h>

namespace ifem {

/// Returns warnings about a membrane that is valid, but hardly what was meant.
template <int dim>
std::vector<std::string> find_membrane_warnings(const MembraneBody<dim> &body,
                                                const FluidInput<dim> &fluid);

/// Returns a warning if a locally owned cell has become too long to follow the flow.
template <int dim>
std::string find_overstretched_cell(const Body<dim> &body,
                                    const std::vector<Tensor<1, dim>> &vertices);

} // namespace ifem
