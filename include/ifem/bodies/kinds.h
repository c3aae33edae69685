#pragma once

#include <ifem/core/term.h>
#include <ifem/input/section.h>

namespace ifem {

/// A value of a solid's `Kind`.
template <int dim>
struct BodyKind {
  std::string name;
  /// Reads the rest of the solid's section.
  void (*read)(const Section &section, double fluid_density, SolidInput<dim> &solid);
  /// `spaces` has its fluid, and as yet no layout.
  std::unique_ptr<Body<dim>> (*make)(const SolidInput<dim> &solid,
                                     const Discretization<dim> &spaces);
  /// The equations of all bodies of this kind.
  std::unique_ptr<Term<dim>> (*make_term)(const Configuration<dim> &state,
                                          const std::vector<unsigned int> &bodies);
  /// Those that other kinds lack.
  std::vector<std::string> entries;
};

template <int dim>
const std::vector<BodyKind<dim>> &body_kinds();

template <int dim>
const BodyKind<dim> &kind_of(const SolidInput<dim> &solid);

/// Reads a `Solid NAME` section.
template <int dim>
SolidInput<dim> read_solid(const Section &section, double fluid_density);

} // namespace ifem
