#include <ifem/domain/cut/cut_velocities.h>
#include <ifem/domain/fluid_cell.h>
#include <ifem/system/prescribed_flow.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

template <int dim>
void add_flux(const Tensor<1, dim, Simd> &u, const Tensor<1, dim, Simd> &area, double &net,
              double &gross) {
  net -= sum_lanes(u * area);
  // The second term lies above the round-off of a flow along the wall.
  gross += sum_lanes(abs(u * area) + 1e-8 * sqrt((u * u) * (area * area)));
}

/// A Domain delivers its formulas as they are.
template <int dim>
std::vector<PrescribedFlow> flows_at_points(const Discretization<dim> &spaces, const double time) {
  std::vector<PrescribedFlow> flows(spaces.conditions.size());
  spaces.ranks.template together<FormulaError, InputError>([&] {
    auto batch = spaces.fluid.cut->points.begin();
    for (const Tensor<1, dim, Simd> &u : spaces.cut_velocities->evaluate(time, true)) {
      add_flux(u, batch->area, flows[batch->boundary].net, flows[batch->boundary].gross);
      ++batch;
    }
  });
  return flows;
}

template <int dim>
std::vector<PrescribedFlow> flows_at_nodes(const Discretization<dim> &spaces, const double time,
                                           const bool is_wanted) {
  Vector prescribed = spaces.layout().make_vector();
  spaces.ranks.template together<FormulaError, InputError>([&] {
    for (const BoundaryNode<dim> &node : spaces.boundary_nodes) {
      const Tensor<1, dim> u = node.typical_velocity(time);
      for (int d = 0; d < dim; ++d)
        prescribed.begin()[node.dofs[d]] = u[d];
    }
  });
  LocalVector local = spaces.layout().make_local();
  spaces.layout().expand(prescribed, local);

  std::vector<PrescribedFlow> flows(spaces.conditions.size());
  FluidCell<dim, Simd> cell(spaces.fluid, {local.data(), local.data()});
  for_each_boundary_batch(
      spaces.fluid, cell,
      [&](const unsigned int b) {
        return spaces.conditions[b]->constraint() < VelocityConstraint::normal;
      },
      [&](const unsigned int b, const Shapes<dim> &shapes, const Frame<dim> &frame,
          const Tensor<1, dim, Simd> &area) {
        const FluidBoundary &boundary = spaces.input.fluid.boundaries[b];
        PrescribedFlow &flow = flows[b];
        const Tensor<1, dim, Simd> u = cell.velocity_at(shapes);
        add_flux(u, area, flow.net, flow.gross);
        if (is_wanted && boundary.type == FluidBoundary::Type::velocity)
          try {
            add_flux(evaluate_vector(boundary.value, frame.position, time), area, flow.nominal,
                     flow.nominal_gross);
          } catch (const FormulaError &) {
            // A formula need not be finite between the nodes.
            add_flux(u, area, flow.nominal, flow.nominal_gross);
          }
      });
  return flows;
}

} // namespace

template <int dim>
std::vector<PrescribedFlow> prescribed_flows(const Discretization<dim> &spaces, const double time,
                                             const bool is_wanted) {
  std::vector<PrescribedFlow> flows =
      spaces.fluid.cut ? flows_at_points(spaces, time) : flows_at_nodes(spaces, time, is_wanted);
  std::vector<double *> places;
  for (PrescribedFlow &flow : flows)
    places.insert(places.end(), {&flow.net, &flow.gross, &flow.nominal, &flow.nominal_gross});
  spaces.ranks.sum_in_place(places);
  return flows;
}

template std::vector<PrescribedFlow> prescribed_flows(const Discretization<2> &, double, bool);
template std::vector<PrescribedFlow> prescribed_flows(const Discretization<3> &, double, bool);

} // namespace ifem
