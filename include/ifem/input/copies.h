#pragma once

#include <ifem/input/case.h>
#include <ifem/input/section.h>

namespace ifem {

/// The bodies that a `Solid` section stands for: one for each of its `Copies`, or else the solid.
template <int dim>
std::vector<SolidInput<dim>> read_copies(const Section &section, const SolidInput<dim> &solid);

} // namespace ifem
