#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>
#include <ifem/domain/fluid_cell.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// The flux along each period: the mean over all cross-sections, of fluid and bodies together.
template <int dim>
class ThroughflowColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    const Discretization<dim> &spaces = now.state.spaces;
    if (!spaces.fluid.periods.is_periodic())
      return;
    Tensor<1, dim> integral = spaces.ranks.sum(wetted_integral(now.state));
    for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
      const BodyShape<dim> &shape = now.measures.bodies[s].shape;
      integral += spaces.bodies[s]->dry_volume(shape.volume) * shape.velocity;
    }
    for (const auto &period : spaces.fluid.periods.list)
      row.emplace_back(spaces.input.fluid.boundaries[period.boundary].name + ".throughflow",
                       period.dual * integral);
  }

private:
  /// Of the velocity over this rank's cells, outside the sharp bodies.
  static Tensor<1, dim> wetted_integral(const Configuration<dim> &state) {
    FluidCell<dim, Simd> cell(state.spaces.fluid, state.unknowns());
    Tensor<1, dim, Simd> sum;
    for (unsigned int c = 0; c < state.spaces.fluid.n_owned_cells; ++c) {
      cell.select(c);
      const BatchRule<dim> &rule = state.rule(c);
      for (unsigned int b = 0; b < rule.size(); ++b)
        sum += Simd(state.wetted_share(c, b) * rule[b].weight *
                    cell.map().frame(rule[b].shapes).determinant) *
               cell.velocity_at(rule[b].shapes);
    }
    return sum_lanes(sum);
  }
};

} // namespace ifem
