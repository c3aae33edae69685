#pragma once

#include <ifem/bodies/membrane/membrane_body.h>

namespace ifem {

/// Returns warnings about a membrane that is valid, but hardly what was meant.
template <int dim>
std::vector<std::string> find_membrane_warnings(const MembraneBody<dim> &body);

} // namespace ifem
