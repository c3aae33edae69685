#include <ifem/base/text.h>
#include <ifem/core/discretization.h>
#include <ifem/core/load_points.h>
#include <ifem/input/domain/domain_input.h>
#include <ifem/input/sample_points.h>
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

} // namespace

template <int dim>
std::vector<Timeline> trace_loads(const Discretization<dim> &spaces) {
  std::vector<Timeline> timelines;
  timelines.reserve(spaces.input.time.formulas.size());
  for (const Formula &formula : spaces.input.time.formulas) {
    const Timeline &timeline =
        timelines.emplace_back(formula, choose_points(spaces, formula), spaces.input.time);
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
