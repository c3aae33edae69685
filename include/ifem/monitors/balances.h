#pragma once

#include <ifem/core/measures.h>

#include <numeric>
#include <vector>

namespace ifem {

/// What history.csv is reckoned from.
struct Balances {
  /// The places in `integrals`. The flux through each boundary in turn comes last.
  enum Integral { dissipated, supplied, sourced, first_outflow };

  std::vector<double> first_volumes;
  double first_energy = 0;
  std::vector<double> integrals;
};

/// All outflow less the sources, from values in the order of Balances::integrals.
inline double net_outflow(const std::vector<double> &values) {
  return std::accumulate(values.begin() + Balances::first_outflow, values.end(),
                         0 - values[Balances::sourced]);
}

/// All outflow, less the sources, less the growth of all solids: the defect of Eq. (156).
template <int dim>
double volume_defect(const Balances &balances, const Measures<dim> &now) {
  return net_outflow(balances.integrals) -
         (now.solid_volume -
          std::accumulate(balances.first_volumes.begin(), balances.first_volumes.end(), 0.));
}

/// The gain in kinetic and elastic energy, plus the dissipated, less the supplied.
template <int dim>
double energy_defect(const Balances &balances, const Measures<dim> &now) {
  return now.energy.kinetic + now.energy.elastic - balances.first_energy +
         balances.integrals[Balances::dissipated] - balances.integrals[Balances::supplied];
}

} // namespace ifem
