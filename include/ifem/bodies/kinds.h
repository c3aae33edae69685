#pragma once

#include <ifem/core/term.h>
#include <ifem/input/section.h>

namespace ifem {

/// What the reader of a solid needs to know of the rest of the case.
struct SolidContext {
  double fluid_density;
  /// These are the names of the formulations that a user may choose.
  std::vector<std::string> formulations;
};

/// A value of a solid's `Kind`.
template <int dim>
struct BodyKind {
  std::string name;
  /// Reads the rest of the solid's section.
  void (*read)(const Section &section, const SolidContext &context, SolidInput<dim> &solid);
  /// `spaces` has its fluid, and as yet no layout.
  std::unique_ptr<Body<dim>> (*make)(const SolidInput<dim> &solid,
                                     const Formulation<dim> &formulation,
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
SolidInput<dim> read_solid(const Section &section, const SolidContext &context);

} // namespace ifem
