#pragma once

#include <ifem/fluid/boundary_types.h>

namespace ifem {

/// It adds nothing: FluidSpace joins the two sides.
template <int dim>
class Periodic : public BoundaryCondition<dim> {
public:
  static void read(const Section &section, FluidBoundary &boundary) {
    boundary.value = section.scalar_formula({"Flow rate", "", "m^dim/s",
                                             "The flow along the period, a formula of t. A uniform "
                                             "pressure gradient holds it. Blank is none."},
                                            Section::Of::time);
  }
};

} // namespace ifem
