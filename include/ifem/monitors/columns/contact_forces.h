#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// The force of the walls and the other bodies on each body.
template <int dim>
class ContactColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    for (unsigned int s = 0; s < now.measures.bodies.size(); ++s)
      add_components(row, now.state.spaces.input.solids[s].name + ".contact_force",
                     now.measures.bodies[s].contact_force);
  }
};

} // namespace ifem
