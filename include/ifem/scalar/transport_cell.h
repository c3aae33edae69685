#pragma once

#include <ifem/domain/fluid_cell.h>
#include <ifem/scalar/scalar_loads.h>
#include <ifem/scalar/transport.h>

namespace ifem {

/// This class integrates a scalar's weak form on one locally owned cell at a time, with the cell's
/// faces on the boundary.
template <int dim, typename Number>
class TransportCell {
public:
  /// Without `loads`, the source and the boundaries' values are taken as zero.
  TransportCell(const Discretization<dim> &spaces, const ScalarInput &scalar, const Field &field,
                const ScalarLoads<dim> *loads, const Unknowns<Number> &unknowns)
      : indices(spaces.fluid.nodes_per_cell), spaces(spaces), fluid(spaces.fluid), scalar(scalar),
        field(field), loads(loads), unknowns(unknowns), flow(fluid, unknowns),
        nodes(node_rule<dim>(fluid.degree)), nodal(indices.size()), gradients(indices.size()),
        sums(indices.size()) {}

  /// Reads the scalar and the flow on a cell.
  void select(const unsigned int cell) {
    flow.select(cell);
    for (unsigned int i = 0; i < indices.size(); ++i) {
      indices[i] = spaces.index_on_cell(field, cell, i);
      set_node(i, unknowns.value(indices[i]), unknowns.rate(indices[i]));
    }
    const auto begin = fluid.boundary_faces.begin(), end = begin + fluid.n_owned_faces();
    first_face =
        std::partition_point(begin, end, [&](const auto &f) { return f.cell < cell; }) - begin;
    end_face =
        std::partition_point(begin, end, [&](const auto &f) { return f.cell <= cell; }) - begin;
    points.clear();
  }

  void set_node(const unsigned int i, const Number &value, const Number &rate) {
    nodal[i][0] = value;
    nodal[i][1] = rate;
  }

  /// Calls `take(i, sum)` with the integral for each shape function i.
  template <typename Take>
  void integrate(const Take &take) {
    integrate_cell();
    for_each_face([&](const auto & /*boundary*/, const Shapes<dim> &shapes, const Frame<dim> &frame,
                      const Number & /*advected*/,
                      const ScalarFlux<dim, Number> &flux) { test_with(shapes, frame, flux); });
    for (unsigned int i = 0; i < sums.size(); ++i)
      take(i, sum_lanes(std::exchange(sums[i][0], 0)));
  }

  /// Calls `visit(boundary, shapes, frame, advected, flux)` for each batch of points on the cell's
  /// faces on the boundary. `advected` is c u . n dS.
  template <typename Visit>
  void for_each_face(const Visit &visit) const {
    using Type = FluidBoundary::Type;
    for (std::size_t f = first_face; f < end_face; ++f) {
      const unsigned int face = fluid.boundary_faces[f].face,
                         boundary = fluid.boundary_faces[f].boundary;
      const Type type = spaces.input.fluid.boundaries[boundary].type;
      for (unsigned int b = 0; b < fluid.face_rules[face].size() && type != Type::periodic; ++b) {
        const RuleBatch<dim> &batch = fluid.face_rules[face][b];
        const Frame<dim> frame = flow.map().frame(batch.shapes);
        const Tensor<1, dim, Simd> area = frame.face_area(face) * batch.weight;
        const Number outflow = flow.velocity_at(batch.shapes) * area;
        // Between the nodes of a curved wall that slips, a little fluid passes both ways.
        Simd enters = 0;
        where(value_of(outflow) < 0, enters) = type == Type::slip ? 0 : 1;
        const Simd penalty =
            spaces.input.method.nitsche_penalty * fluid.degree * fluid.degree / 4 *
            sqrt(frame.inverse_jacobian[face / 2] * frame.inverse_jacobian[face / 2]);
        const ScalarBoundaryPoint<dim, Number> point{
            area, sqrt(area * area), enters * outflow, penalty,
            loads != nullptr ? loads->given(f, b) : Simd(0)};
        const ScalarFields<dim, Number> c = evaluate(batch.shapes, frame);
        visit(boundary, batch.shapes, frame, Number(c.value * outflow),
              boundary_flux(scalar.boundaries[boundary], point, c, scalar.diffusivity));
      }
    }
  }

  /// These are the local indices of the scalar on the cell.
  std::vector<unsigned int> indices;

private:
  struct Point {
    Frame<dim> frame;
    Simd dV;
    Advection<dim, Number> flow;
    ScalarFields<dim, Number> c;
  };

  /// The Laplacian is left zero.
  ScalarFields<dim, Number> evaluate(const Shapes<dim> &shapes, const Frame<dim> &frame) const {
    Number value = Simd(0.0);
    Tensor<1, dim, Number> gradient;
    if (shapes.n == 3)
      detail::interpolate<3, true, dim - 1>(shapes, nodal.data(), 0, value, gradient);
    else
      detail::interpolate<0, true, dim - 1>(shapes, nodal.data(), 0, value, gradient);
    return {value, interpolate_component<Number>(shapes, nodal.data(), 1),
            gradient * frame.inverse_jacobian, Simd(0.0)};
  }

  void test_with(const Shapes<dim> &shapes, const Frame<dim> &frame,
                 const ScalarFlux<dim, Number> &flux) {
    const Tensor<1, dim, Simd> gradient = frame.inverse_jacobian * result_of(flux.gradient);
    if (shapes.n == 3)
      detail::test<3, true, dim - 1>(shapes, result_of(flux.value), gradient, 0, sums.data());
    else
      detail::test<0, true, dim - 1>(shapes, result_of(flux.value), gradient, 0, sums.data());
  }

  void find_points() {
    for (const RuleBatch<dim> &batch : fluid.whole_cell_rule) {
      const Frame<dim> frame = flow.map().frame(batch.shapes);
      const FluidFields<dim, Number> u = flow.template evaluate<false>(batch.shapes, frame);
      const Number tau = scalar.streamline_diffusion *
                         upwinding_time(u.velocity, frame.inverse_jacobian, fluid.degree,
                                        scalar.diffusivity, spaces.input.time.end);
      points.push_back(
          {frame, batch.weight * frame.determinant, {u.velocity, trace(u.gradient), tau}, {}});
    }
  }

  /// The Laplacian is the divergence of the gradient's interpolant, which is exact on affine cells.
  void find_laplacians() {
    for (unsigned int b = 0; b < nodes.size(); ++b) {
      const auto gradient = evaluate(nodes[b].shapes, flow.map().frame(nodes[b].shapes)).gradient;
      for (unsigned int l = 0; l < nodes[b].size; ++l)
        for (int d = 0; d < dim; ++d)
          gradients[b * n_lanes + l][d] =
              varied<Number>(Simd(value_of(gradient[d])[l]), Simd(result_of(gradient[d])[l]));
    }
    for (unsigned int b = 0; b < points.size(); ++b)
      points[b].c.laplacian = trace(
          interpolate<Number, true>(fluid.whole_cell_rule[b].shapes, gradients.data()).gradient *
          points[b].frame.inverse_jacobian);
  }

  void integrate_cell() {
    if (points.empty())
      find_points();
    Number amount = Simd(0.0);
    Simd volume = 0;
    for (unsigned int b = 0; b < points.size(); ++b) {
      points[b].c = evaluate(fluid.whole_cell_rule[b].shapes, points[b].frame);
      amount += points[b].c.value * points[b].dV;
      volume += points[b].dV;
    }
    const Number mean = varied<Number>(Simd(sum_lanes(value_of(amount)) / sum_lanes(volume)),
                                       Simd(sum_lanes(result_of(amount)) / sum_lanes(volume)));
    if (scalar.diffusivity * scalar.streamline_diffusion > 0)
      find_laplacians();
    for (unsigned int b = 0; b < points.size(); ++b) {
      const Point &point = points[b];
      const ScalarFlux<dim, Number> flux =
          transport_flux(point.flow, point.c, mean, scalar.diffusivity,
                         loads != nullptr ? loads->source(flow.index(), b) : Simd(0));
      test_with(fluid.whole_cell_rule[b].shapes, point.frame,
                {flux.value * point.dV, flux.gradient * point.dV});
    }
  }

  const Discretization<dim> &spaces;
  const FluidSpace<dim> &fluid;
  const ScalarInput &scalar;
  const Field &field;
  const ScalarLoads<dim> *loads;
  const Unknowns<Number> unknowns;
  FluidCell<dim, Number> flow;
  const BatchRule<dim> nodes;

  /// The shape functions work on vectors. In `nodal`, component 0 is the scalar and 1 its rate.
  std::vector<Tensor<1, dim, Number>> nodal, gradients;
  std::vector<Tensor<1, dim, Simd>> sums;
  std::vector<Point> points;
  /// This is the range of the cell's faces in FluidSpace::boundary_faces.
  std::size_t first_face = 0, end_face = 0;
};

} // namespace ifem
