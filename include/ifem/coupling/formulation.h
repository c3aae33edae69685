#pragma once

#include <ifem/core/term.h>
#include <ifem/input/section.h>

namespace ifem {

/// A value of `Formulation`: how bodies and the fluid are tied together.
template <int dim>
struct Formulation {
  std::string name;
  /// Whether an incompressible solid gets the volume penalties.
  bool penalizes_volume;
  /// See Body::is_sharp.
  bool is_sharp;
  Immersion (*immerse)(const Case<dim> &input, const Body<dim> &body);
  /// Adds the terms that tie these bodies to the fluid.
  void (*add_terms)(const Configuration<dim> &state, const std::vector<unsigned int> &bodies,
                    Terms<dim> &terms);
  /// If not, it comes with a kind of body.
  bool is_offered = true;
};

template <int dim>
const std::vector<Formulation<dim>> &formulations();

template <int dim>
const Formulation<dim> &formulation_of(const Case<dim> &input, const SolidInput<dim> &solid);

/// Reads a solid's own `Formulation`; blank if it has none.
template <int dim>
std::string read_own_formulation(const Section &section);

/// Reads the section `Coupling`.
template <int dim>
CouplingInput read_coupling(const Section &section, const std::vector<SolidInput<dim>> &solids);

} // namespace ifem
