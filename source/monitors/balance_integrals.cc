#include <ifem/base/assertions.h>
#include <ifem/monitors/balance_integrals.h>

namespace ifem {

BalanceIntegrals::BalanceIntegrals(const std::vector<FluidBoundary> &boundaries)
    : boundaries(boundaries), corrections(Balances::first_outflow + boundaries.size()),
      integrals(0, corrections), growth(0, {0}) {}

void BalanceIntegrals::resume(const double time, const Balances &stored) {
  IFEM_ASSERT(stored.integrals.size() == corrections.size());
  current = stored;
  integrals = RunningIntegrals(time, stored.integrals);
  growth = RunningIntegrals(time, {net_outflow(stored.integrals)});
}

template <int dim>
void BalanceIntegrals::advance(const Measures<dim> &now, const Ida::Step &step) {
  if (step.time == 0) {
    current.first_energy = now.energy.kinetic + now.energy.elastic;
    for (const BodyMeasures<dim> &body : now.bodies)
      current.first_volumes.push_back(body.shape.volume);
  } else {
    std::vector<double> rates = {now.energy.dissipation, now.energy.supply, now.source_rate};
    for (const BoundaryMeasures<dim> &boundary : now.boundaries)
      rates.push_back(boundary.flux);
    if (step.is_first) {
      integrals.forget_past();
      growth.forget_past();
    }
    integrals.advance(step.time, step.order, rates, RunningIntegrals::Rule::adams);
    growth.advance(step.time, step.order, {net_outflow(rates)}, RunningIntegrals::Rule::bdf);
    match_growth(rates);
  }
  current.integrals = integrals.values();
  for (std::size_t i = 0; i < corrections.size(); ++i)
    current.integrals[i] += corrections[i];
}

template <int dim>
void BalanceIntegrals::settle(const Case<dim> &input, const Measures<dim> &now) {
  const bool is_closed =
      input.sources.empty() &&
      std::none_of(boundaries.begin(), boundaries.end(), [](const FluidBoundary &boundary) {
        return boundary.is_open() || boundary.value.depends_on_time();
      });
  for (std::size_t s = 0; s < now.bodies.size(); ++s)
    if (input.solids[s].compressible && !is_closed)
      current.first_volumes[s] = now.bodies[s].shape.volume;
  current.first_energy = now.energy.kinetic + now.energy.elastic;
  std::fill(current.integrals.begin(), current.integrals.end(), 0);
}

template <int dim>
void BalanceIntegrals::follow_exchange(const Measures<dim> &before, const Measures<dim> &after) {
  for (std::size_t s = 0; s < after.bodies.size(); ++s)
    if (const double old = before.bodies[s].shape.volume, now = after.bodies[s].shape.volume;
        old == 0 || now == 0)
      current.first_volumes[s] += now - old;
  const double energy =
      after.energy.kinetic + after.energy.elastic - before.energy.kinetic - before.energy.elastic;
  corrections[Balances::supplied] += energy;
  current.integrals[Balances::supplied] += energy;
}

/// The solids' volumes follow IDA's formula, so the net outflow must too. The open boundaries share
/// the difference between the two rules by their fluxes. If there are none, what is prescribed
/// keeps its accurate integral, and the error of the solids' volumes shows as a defect.
void BalanceIntegrals::match_growth(const std::vector<double> &rates) {
  const double difference =
      growth.values()[0] - net_outflow(integrals.values()) - net_outflow(corrections);
  const auto weight = [&](const std::size_t b) {
    return boundaries[b].is_open() ? std::abs(rates[Balances::first_outflow + b]) : 0;
  };
  double sum = 0;
  for (std::size_t b = 0; b < boundaries.size(); ++b)
    sum += weight(b);
  for (std::size_t b = 0; b < boundaries.size() && sum > 0; ++b)
    corrections[Balances::first_outflow + b] += difference * weight(b) / sum;
}

template void BalanceIntegrals::follow_exchange(const Measures<2> &, const Measures<2> &);
template void BalanceIntegrals::follow_exchange(const Measures<3> &, const Measures<3> &);
template void BalanceIntegrals::settle(const Case<2> &, const Measures<2> &);
template void BalanceIntegrals::settle(const Case<3> &, const Measures<3> &);
template void BalanceIntegrals::advance(const Measures<2> &, const Ida::Step &);
template void BalanceIntegrals::advance(const Measures<3> &, const Ida::Step &);

} // namespace ifem
