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

} // namespace

template <int dim>
std::vector<PrescribedFlow> prescribed_flows(const Discretization<dim> &spaces, const double time,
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
      [&](const auto &face, const RuleBatch<dim> &batch, const Frame<dim> &frame) {
        const FluidBoundary &boundary = spaces.input.fluid.boundaries[face.boundary];
        PrescribedFlow &flow = flows[face.boundary];
        const Tensor<1, dim, Simd> area = frame.face_area(face.face) * batch.weight;
        const Tensor<1, dim, Simd> u = cell.velocity_at(batch.shapes);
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
  std::vector<double *> places;
  for (PrescribedFlow &flow : flows)
    places.insert(places.end(), {&flow.net, &flow.gross, &flow.nominal, &flow.nominal_gross});
  spaces.ranks.sum_in_place(places);
  return flows;
}

template std::vector<PrescribedFlow> prescribed_flows(const Discretization<2> &, double, bool);
template std::vector<PrescribedFlow> prescribed_flows(const Discretization<3> &, double, bool);

} // namespace ifem
