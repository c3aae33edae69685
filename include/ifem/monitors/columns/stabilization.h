#pragma once

#include <ifem/core/measures.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// The stabilisation's part of the present dissipation.
template <int dim>
class StabilizationColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    const double artificial = now.measures.artificial_dissipation;
    row.emplace_back(
        "stabilization_share",
        artificial > 0 ? artificial / std::max(artificial, now.measures.energy.dissipation) : 0);
  }
};

} // namespace ifem
