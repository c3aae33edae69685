#pragma once

#include <ifem/core/configuration.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// What the boundaries' lumped models show of themselves.
template <int dim>
class LumpedColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    const Discretization<dim> &spaces = now.state.spaces;
    for (const auto &[b, own] : spaces.lumped)
      for (const auto &[name, value] :
           spaces.conditions[b]->lumped_columns({now.state.unknowns(), own.first}))
        row.emplace_back(spaces.input.fluid.boundaries[b].name + "." + name, value);
  }
};

} // namespace ifem
