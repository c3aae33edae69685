#pragma once

#include <ifem/input/case.h>
#include <ifem/monitors/balances.h>
#include <ifem/solvers/ida.h>
#include <ifem/solvers/running_integrals.h>

namespace ifem {

/// Integrates the powers and the fluxes of the Balances in time.
class BalanceIntegrals {
public:
  explicit BalanceIntegrals(const std::vector<FluidBoundary> &boundaries);

  void resume(double time, const Balances &stored);

  /// Takes the measures of the start, and then those after each step.
  template <int dim>
  void advance(const Measures<dim> &now, const Ida::Step &step);

  /// Begins anew with a steady state, to which no way is known. Only a volume that cannot have
  /// changed keeps its first value: that of an incompressible solid, and any in a closed domain.
  template <int dim>
  void settle(const Case<dim> &input, const Measures<dim> &now);

  /// Bodies that come or go at one time bring or take their volume and their energy.
  template <int dim>
  void follow_exchange(const Measures<dim> &before, const Measures<dim> &after);

  const Balances &balances() const { return current; }

private:
  void match_growth(const std::vector<double> &rates);

  const std::vector<FluidBoundary> &boundaries;
  Balances current;
  /// Balances::integrals is the sum of these two.
  std::vector<double> corrections;
  RunningIntegrals integrals;
  /// Of the net outflow.
  RunningIntegrals growth;
};

} // namespace ifem
