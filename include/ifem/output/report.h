#pragma once

#include <ifem/assembly/configuration.h>

namespace ifem {

/// The sizes of a case and an estimate of its memory, line by line.
template <int dim>
std::vector<std::string> describe_case(const Configuration<dim> &state);

} // namespace ifem
