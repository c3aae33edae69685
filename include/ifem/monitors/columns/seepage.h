#pragma once

#include <ifem/monitors/monitor.h>
#include <ifem/system/configuration.h>
#include <ifem/system/measures.h>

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
