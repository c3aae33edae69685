#include <ifem/base/text.h>
#include <ifem/fluid/boundaries/coronary.h>
#include <ifem/fluid/boundaries/flow_rate.h>
#include <ifem/fluid/boundaries/no_slip.h>
#include <ifem/fluid/boundaries/outflow.h>
#include <ifem/fluid/boundaries/periodic.h>
#include <ifem/fluid/boundaries/pressure.h>
#include <ifem/fluid/boundaries/resistance.h>
#include <ifem/fluid/boundaries/slip.h>
#include <ifem/fluid/boundaries/traction.h>
#include <ifem/fluid/boundaries/velocity.h>
#include <ifem/fluid/boundaries/windkessel.h>
#include <ifem/fluid/boundary_types.h>
#include <ifem/input/readers.h>

namespace ifem {

namespace {

using Type = FluidBoundary::Type;

const std::vector<BoundaryType> &built_in_types() {
  static const std::vector<BoundaryType> list = {
      BoundaryType::of<NoSlip>("no slip", Type::no_slip),
      BoundaryType::of<Velocity>("velocity", Type::velocity, {"Value"}),
      BoundaryType::of<Traction>("traction", Type::traction, {"Value"}),
      BoundaryType::of<StaticPressure>("pressure", Type::pressure, {"Value"}),
      BoundaryType::of<TotalPressure>("total pressure", Type::total_pressure, {"Value"}),
      BoundaryType::of<Slip>("slip", Type::slip),
      BoundaryType::of<Outflow>("outflow", Type::outflow),
      BoundaryType::of<Periodic>("periodic", Type::periodic, {"Flow rate"}),
      windkessel_boundary(),
      BoundaryType::of<FlowRate>("flow rate", Type::flow_rate, {"Value", "Profile"}),
      BoundaryType::of<Resistance>("resistance", Type::resistance,
                                   {"Resistance", "Distal pressure"}),
      coronary_boundary(),
  };
  return list;
}

std::vector<BoundaryType> &types() {
  static std::vector<BoundaryType> list = built_in_types();
  return list;
}

const BoundaryType *find_built_in(const FluidBoundary &boundary) {
  for (const BoundaryType &candidate : built_in_types())
    if (candidate.type == boundary.type)
      return &candidate;
  return nullptr;
}

} // namespace

void register_boundary(BoundaryType type) {
  add_or_replace(types(), std::move(type));
}

FluidBoundary read_fluid_boundary(const Section &section) {
  FluidBoundary boundary;
  boundary.name = section.name();
  boundary.ids = read_boundary_ids(section, !section.is_set("Near"));
  boundary.near = section.reals({"Near", "", "m",
                                 "A point. The boundary is the patch or the id that is nearest to "
                                 "it, in place of Ids."},
                                Range::any(), {0, section.dimension()});
  if (!boundary.near.empty()) {
    if (!boundary.ids.words.empty())
      section.has_no_effect("Ids", "Near");
    boundary.ids = {{}, section.place("Near")};
  }
  const BoundaryType &type = read_named(
      section,
      {"Type", "no slip", "", "What the boundary prescribes. A periodic one may have a Flow rate."},
      types());
  boundary.type = type.type.value_or(boundary.type);
  type.read(section, boundary);
  for (const BoundaryType &other : types())
    for (const std::string &entry : other.entries)
      section.not_used(entry, "Type");
  return boundary;
}

template <int dim>
std::vector<std::shared_ptr<const BoundaryCondition<dim>>>
make_conditions(const std::vector<FluidBoundary> &boundaries) {
  std::vector<std::shared_ptr<const BoundaryCondition<dim>>> conditions;
  for (const FluidBoundary &boundary : boundaries) {
    const BoundaryType *type = find_built_in(boundary);
    conditions.push_back(type != nullptr ? std::get<dim - 2>(type->makers)(boundary)
                                         : std::get<dim - 2>(boundary.other));
    if (!conditions.back())
      boundary.ids.place.fail("the boundary has no condition for its type");
  }
  return conditions;
}

std::string describe(const FluidBoundary &boundary) {
  const BoundaryType *type = find_built_in(boundary);
  return "the " + (type != nullptr ? "'" + type->name + "' " : "") + "boundary '" + boundary.name +
         "'";
}

template std::vector<std::shared_ptr<const BoundaryCondition<2>>>
make_conditions(const std::vector<FluidBoundary> &);
template std::vector<std::shared_ptr<const BoundaryCondition<3>>>
make_conditions(const std::vector<FluidBoundary> &);

} // namespace ifem
