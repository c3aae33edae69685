#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// The torque on each boundary of the fluid, and the mean wall shear stress on it and on each body.
template <int dim>
class WallShearColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    const Case<dim> &input = now.state.spaces.input;
    for (unsigned int b = 0; b < input.fluid.boundaries.size(); ++b) {
      const std::string &name = input.fluid.boundaries[b].name;
      add_axial(row, name + ".torque", now.measures.boundaries[b].torque);
      row.emplace_back(name + ".wall_shear", now.measures.boundaries[b].shear.mean());
    }
    for (unsigned int s = 0; s < input.solids.size(); ++s)
      row.emplace_back(input.solids[s].name + ".wall_shear", now.measures.bodies[s].shear.mean());
  }
};

} // namespace ifem
