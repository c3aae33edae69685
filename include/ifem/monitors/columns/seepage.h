#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// The rate at which fluid passes through each body.
template <int dim>
class SeepageColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    for (unsigned int s = 0; s < now.measures.bodies.size(); ++s)
      row.emplace_back(now.state.spaces.input.solids[s].name + ".seepage",
                       now.measures.bodies[s].seepage);
  }
};

} // namespace ifem
