#pragma once

#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/physics/formulas.h>

namespace ifem {

/// Calls `visit(cell, shapes, force)` with a body's `Force density` at the points of its own cells.
template <int dim, typename Visit>
void for_each_applied_force(const ElasticBody<dim> &body, const double time, const Visit &visit) {
  if (!body.input.force_density.is_given())
    return;
  for (const unsigned int c : body.owned.cells)
    for (const RuleBatch<dim> &batch : body.space.rule) {
      const Frame<dim> frame = body.space.cells[c].frame(batch.shapes);
      visit(c, batch.shapes,
            Simd(batch.weight * frame.determinant) *
                evaluate_vector(body.input.force_density, frame.position, time));
    }
}

template <int dim>
void add_force_density(const ElasticBody<dim> &body, const double time, LocalVector &output) {
  for_each_applied_force(
      body, time,
      [&](const unsigned int c, const Shapes<dim> &shapes, const Tensor<1, dim, Simd> &force) {
        SolidSums<dim> sums;
        test<false>(shapes, Jet<dim, Simd>{force, {}}, sums.nodal.data());
        sums.add_to(&output[body.indices.force], body.space, c);
      });
}

template <int dim>
double power_of_force_density(const ElasticBody<dim> &body, const double time,
                              const Unknowns<Simd> &state) {
  double power = 0;
  for_each_applied_force(
      body, time,
      [&](const unsigned int c, const Shapes<dim> &shapes, const Tensor<1, dim, Simd> &force) {
        power += sum_lanes(force * body.velocity(state, c).value(shapes));
      });
  return power;
}

} // namespace ifem
