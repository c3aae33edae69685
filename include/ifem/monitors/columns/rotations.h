#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// How each body turns, and the torque on it.
template <int dim>
class RotationColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    for (unsigned int s = 0; s < now.measures.bodies.size(); ++s) {
      const Body<dim> &body = *now.state.spaces.bodies[s];
      const std::string prefix = body.input.name + ".";
      add_axial(row, prefix + "torque", now.measures.bodies[s].torque);
      add_axial(row, prefix + "angular_velocity", now.measures.bodies[s].shape.angular_velocity);
      for (const auto &[name, value] : body.orientation(now.measures.bodies[s].shape.orientation))
        row.emplace_back(prefix + name, value);
    }
  }
};

} // namespace ifem
