#pragma once

#include <ifem/domain/cut/moving_cells.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// This is the volume within a surface that moves.
template <int dim>
class ChamberColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    const Discretization<dim> &spaces = now.state.spaces;
    if (spaces.fluid.moving != nullptr)
      row.emplace_back("fluid.volume", spaces.ranks.sum(spaces.fluid.moving->volume));
  }
};

} // namespace ifem
