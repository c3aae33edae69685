#include <ifem/base/text.h>
#include <ifem/core/discretization.h>
#include <ifem/core/load_points.h>
#include <ifem/input/sample_points.h>
#include <ifem/system/loads.h>

namespace ifem {

namespace {

/// Offers the points at which the formula acts, and says whether it is the fluid's.
template <int dim>
bool consider_fluid(const Discretization<dim> &spaces, const Formula &formula,
                    SamplePoints &points) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  if (is_same(spaces.input.body_force, formula)) {
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
      consider_cell(fluid.cells[c], fluid.whole_cell_rule, points);
    return true;
  }
  const std::vector<FluidBoundary> &boundaries = spaces.input.fluid.boundaries;
  for (unsigned int b = 0; b < boundaries.size(); ++b)
    if (is_same(boundaries[b].value, formula) ||
        is_in_section(formula, "Fluid/Boundary " + boundaries[b].name)) {
      for (const BoundaryNode<dim> &node : spaces.boundary_nodes)
        if (node.winner == b)
          points.consider(node.position);
      for (const auto &face : fluid.boundary_faces)
        if (face.boundary == b && face.cell < fluid.n_owned_cells && boundaries[b].is_open())
          consider_cell(fluid.cells[face.cell], fluid.face_rules[face.face], points);
      return true;
    }
  return false;
}

template <int dim>
std::vector<Tensor<1, 3>> choose_points(const Discretization<dim> &spaces, const Formula &formula) {
  if (!formula.depends_on_position())
    return {Tensor<1, 3>()};
  SamplePoints points(formula, spaces.input.time.end, spaces.fluid.box.extent().norm());
  if (!consider_fluid(spaces, formula, points))
    for (const auto &body : spaces.bodies)
      body->offer_points(formula, spaces.ranks, points);
  return points.choose(spaces.ranks);
}

} // namespace

template <int dim>
std::vector<Timeline> trace_loads(const Discretization<dim> &spaces) {
  std::vector<Timeline> timelines;
  timelines.reserve(spaces.input.time.formulas.size());
  for (const Formula &formula : spaces.input.time.formulas)
    timelines.emplace_back(formula, choose_points(spaces, formula), spaces.input.time);
  return timelines;
}

template std::vector<Timeline> trace_loads(const Discretization<2> &);
template std::vector<Timeline> trace_loads(const Discretization<3> &);

} // namespace ifem
