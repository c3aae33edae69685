#pragma once

#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/bodies/elastic/solid_cell.h>
#include <ifem/physics/formulas.h>

namespace ifem {

/// Calls `visit(shapes, force)` with the pressures and the tractions on the faces of a cell.
template <int dim, typename Number, typename Visit>
void for_each_face_load(const ElasticBody<dim> &body, const unsigned int cell, const double time,
                        const Unknowns<Number> &unknowns, const Visit &visit) {
  const SolidSpace<dim> &solid = body.space;
  for (auto [entry, end] = solid.loaded_faces.equal_range(cell); entry != end; ++entry) {
    const auto &[face, boundary] = entry->second;
    const SolidField<dim, Number> w(solid, cell, unknowns, body.indices.displacement);
    for (const RuleBatch<dim> &batch : face_rule<dim>(solid.degree, solid.degree + 1, face)) {
      const Frame<dim> frame = solid.cells[cell].frame(batch.shapes);
      const Tensor<1, dim, Simd> area = frame.face_area(face) * batch.weight;
      if (boundary->load == SolidBoundary::Load::pressure)
        visit(batch.shapes,
              cofactors(plus_identity(w.jet(batch.shapes, frame).gradient, 1.0)) *
                  (area * Simd(-evaluate_scalar(boundary->value, frame.position, time))));
      else
        visit(batch.shapes,
              Tensor<1, dim, Number>(evaluate_vector(boundary->value, frame.position, time) *
                                     Simd(sqrt(area * area))));
    }
  }
}

template <int dim, typename Number>
void add_face_loads(const ElasticBody<dim> &body, const unsigned int cell, const double time,
                    const Unknowns<Number> &unknowns, LocalVector &output) {
  for_each_face_load(body, cell, time, unknowns,
                     [&](const Shapes<dim> &shapes, const Tensor<1, dim, Number> &force) {
                       SolidSums<dim> sums;
                       test<false>(shapes, Jet<dim, Simd>{result_of(force), {}}, sums.nodal.data());
                       sums.add_to(&output[body.indices.force], body.space, cell);
                     });
}

template <int dim>
double power_of_face_loads(const ElasticBody<dim> &body, const unsigned int cell, const double time,
                           const Unknowns<Simd> &state) {
  double power = 0;
  for_each_face_load(body, cell, time, state,
                     [&](const Shapes<dim> &shapes, const Tensor<1, dim, Simd> &force) {
                       power += sum_lanes(force * body.velocity(state, cell).value(shapes));
                     });
  return power;
}

} // namespace ifem
