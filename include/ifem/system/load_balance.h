#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// Watches whether the bodies have left some ranks with much more work than others.
class LoadBalance {
public:
  /// Whether a partition by the Band's weights can pay at all.
  template <int dim>
  static bool matters(const Discretization<dim> &spaces) {
    constexpr unsigned long min_cells_a_rank = dim == 2 ? 4000 : 500;
    return spaces.ranks.size() > 1 && !spaces.bodies.empty() &&
           spaces.fluid.n_global_cells >= min_cells_a_rank * spaces.ranks.size();
  }

  /// To be called after each step on one partition.
  template <int dim>
  bool is_lost(const Configuration<dim> &state) {
    // A new partition costs a few steps.
    constexpr unsigned int steps_between_looks = 20;
    constexpr double tolerated_growth = 1.25;
    if (!matters(state.spaces) || n_steps++ % steps_between_looks != 0)
      return false;
    const double ratio = busiest_over_mean(state);
    best = std::min(best, ratio);
    return ratio > tolerated_growth * best;
  }

private:
  template <int dim>
  static double busiest_over_mean(const Configuration<dim> &state) {
    const Discretization<dim> &spaces = state.spaces;
    Band<dim> near;
    for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
      for (const unsigned int v : spaces.bodies[s]->relevant.vertices)
        near.points.push_back({spaces.fluid.periods.wrapped(state.vertices[s][v]),
                               spaces.bodies[s]->fluid_cell_size});
    const auto weight = near.weights();
    double work = 0;
    for (unsigned int c = 0; c < spaces.fluid.n_owned_cells; ++c)
      work += weight(spaces.fluid.cells[c].center());
    return spaces.ranks.max(work) * spaces.ranks.size() / spaces.ranks.sum(work);
  }

  unsigned long n_steps = 0;
  double best = std::numeric_limits<double>::infinity();
};

} // namespace ifem
