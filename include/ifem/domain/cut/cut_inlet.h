#pragma once

#include <ifem/domain/cut/inlet_section.h>

namespace ifem {

/// A CutInlet gives the profile on a boundary of a Domain that has a flow rate. It depends on the
/// history of that rate alone, so after a resume it is found anew from the start. Each rank finds
/// all of it.
template <int dim>
class CutInlet {
public:
  using Speeds = dealii::Vector<double>;

  CutInlet(const Case<dim> &input, const DomainSurface<dim> &surface, unsigned int boundary);

  /// Returns how the velocity at a point of the boundary follows from the speeds.
  typename SectionMesh<dim>::Stencil stencil_at(const Tensor<1, dim> &x) const;

  /// These two throw a FormulaError. No time may be before the start of the step.
  void begin_step(double time);
  const Speeds &speeds_at(double time);

  double rate(const double time) const { return boundary.value.scalar(Tensor<1, dim>(), time); }

  /// These are the steady speeds of a Newtonian fluid, for about a unit of flux.
  Speeds shape;

private:
  bool has_memory() const;
  bool advance(double from, double to, unsigned int n_halvings);

  const Case<dim> &input;
  const FluidBoundary &boundary;
  const SectionMesh<dim> section;
  /// A plug has none, and has one speed.
  std::optional<DuctFlow<dim>> duct;
  double max_rate = 0;
  /// These are the speeds at the start of the step, once they are known, and at the time last asked
  /// for.
  Speeds first_speeds, speeds;
  double first_time = 0;
  std::optional<Formula::Stamp> stamp;
};

} // namespace ifem
