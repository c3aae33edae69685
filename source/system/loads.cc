#include <ifem/base/text.h>
#include <ifem/core/discretization.h>
#include <ifem/core/load_points.h>
#include <ifem/input/domain/domain_input.h>
#include <ifem/input/sample_points.h>
#include <ifem/input/signals.h>
#include <ifem/system/loads.h>

namespace ifem {

namespace {

template <int dim>
std::vector<Tensor<1, 3>> choose_points(const Discretization<dim> &spaces, const Formula &formula) {
  if (!formula.depends_on_position())
    return {Tensor<1, 3>()};
  SamplePoints points(formula, spaces.input.time.end, spaces.fluid.box.extent().norm());
  for (const FieldOwner *owner : spaces.owners)
    owner->offer_points(formula, spaces.ranks, points);
  for (const auto &body : spaces.bodies)
    if (!body->is_present())
      body->offer_points(formula, spaces.ranks, points);
  return points.choose(spaces.ranks);
}

/// Adds what a formula does while its signals have other values than now, since one that is zero
/// may hide all that the time does.
void trace_other_signals(const Formula &formula, const std::vector<Tensor<1, 3>> &points,
                         const TimeInput &time, Signals &signals, Timeline &timeline) {
  const std::vector<Signal> present = signals.list;
  for (const double sign : {1, -1}) {
    for (const unsigned int k : formula.signals())
      signals.set(
          k, present[k].value + sign * (0.5 + 0.1 * std::sqrt(k + 2.)) * present[k].magnitude, 0);
    const Timeline other(formula, points, time);
    timeline.pieces.insert(timeline.pieces.end(), other.pieces.begin(), other.pieces.end());
    timeline.jumps.insert(timeline.jumps.end(), other.jumps.begin(), other.jumps.end());
    timeline.last_change = std::max(timeline.last_change, other.last_change);
    timeline.is_complete = timeline.is_complete && other.is_complete;
  }
  for (const unsigned int k : formula.signals())
    signals.set(k, present[k].value, present[k].rate);
}

} // namespace

template <int dim>
std::vector<Timeline> trace_loads(const Discretization<dim> &spaces) {
  std::vector<Timeline> timelines;
  timelines.reserve(spaces.input.time.formulas.size());
  for (const Formula &formula : spaces.input.time.formulas) {
    const std::vector<Tensor<1, 3>> points = choose_points(spaces, formula);
    Timeline &timeline = timelines.emplace_back(formula, points, spaces.input.time);
    if (!formula.signals().empty())
      trace_other_signals(formula, points, spaces.input.time, *spaces.input.signals, timeline);
    if (spaces.fluid.cut && is_same(spaces.input.fluid.domain->displacement, formula) &&
        !timeline.jumps.empty())
      formula.place().fail("the displacement jumps at t = " + to_text(timeline.jumps[0].lower) +
                           ", which no fluid can follow; let it change over some time");
  }
  return timelines;
}

template std::vector<Timeline> trace_loads(const Discretization<2> &);
template std::vector<Timeline> trace_loads(const Discretization<3> &);

} // namespace ifem
