#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// The shape and the motion of each body, and the force on it.
template <int dim>
class BodyColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    for (unsigned int s = 0; s < now.measures.bodies.size(); ++s) {
      const std::string &name = now.state.spaces.input.solids[s].name;
      const BodyShape<dim> &shape = now.measures.bodies[s].shape;
      row.emplace_back(name + ".volume", shape.volume);
      add_components(row, name + ".centroid", shape.centroid);
      add_components(row, name + ".velocity", shape.velocity);
      row.emplace_back(name + ".min_J", shape.min_J);
      add_components(row, name + ".force", now.measures.bodies[s].force);
    }
  }
};

} // namespace ifem
