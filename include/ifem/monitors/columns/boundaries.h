#pragma once

#include <ifem/core/configuration.h>
#include <ifem/monitors/balances.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// The flow through each boundary of the fluid, and the force on it.
template <int dim>
class BoundaryColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    for (unsigned int b = 0; b < now.measures.boundaries.size(); ++b) {
      const std::string &name = now.state.spaces.input.fluid.boundaries[b].name;
      row.emplace_back(name + ".flux", now.measures.boundaries[b].flux);
      row.emplace_back(name + ".outflow", now.balances.integrals[Balances::first_outflow + b]);
      add_components(row, name + ".force", now.measures.boundaries[b].force);
    }
  }
};

} // namespace ifem
