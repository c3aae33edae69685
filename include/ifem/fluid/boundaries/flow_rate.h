#pragma once

#include <ifem/fluid/boundary_types.h>
#include <ifem/input/readers.h>

namespace ifem {

/// The flux is a formula of time. An Inlet gives the velocities.
template <int dim>
class FlowRate : public BoundaryCondition<dim> {
public:
  static void read(const Section &section, FluidBoundary &boundary) {
    require(section, "Value");
    boundary.value = section.scalar_formula(
        {"Value", "", "m^dim/s", "The volume that enters in a unit of time, a formula of t."},
        Section::Of::time);
    boundary.is_plug = section.choice({"Profile", "developed", "",
                                       "That of a long, straight duct with this section and this "
                                       "history of the rate; or a uniform one."},
                                      {"developed", "plug"}) == 1;
  }

  VelocityConstraint constraint() const override { return VelocityConstraint::flow_rate; }
};

} // namespace ifem
