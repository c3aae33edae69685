#pragma once

#include <ifem/core/formulation.h>
#include <ifem/input/section.h>

namespace ifem {

template <int dim>
const std::vector<const Formulation<dim> *> &formulations();

/// Returns the solid's own formulation if it has one, and else that of the case.
template <int dim>
const Formulation<dim> &formulation_of(const Case<dim> &input, const SolidInput<dim> &solid);

/// Returns the names of the formulations that a user may choose.
template <int dim>
std::vector<std::string> offered_formulations();

/// Reads the section `Coupling`.
template <int dim>
CouplingInput read_coupling(const Section &section, const std::vector<SolidInput<dim>> &solids);

} // namespace ifem
