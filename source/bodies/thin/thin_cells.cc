#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/bodies/thin/thin_cells.h>
#include <ifem/physics/formulas.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
ThinCells<dim>::ThinCells(const Configuration<dim> &state, const unsigned int solid)
    : solid(solid), body(thin_body(state.spaces, solid)), elasticity(body.make_elasticity(state)),
      state(state), indices(body.indices) {
  for (const unsigned int c : body.owned.cells)
    for (const SurfaceRuleBatch<dim> &batch : body.rule) {
      const SurfaceField<dim, Simd> X = body.reference_shape(c);
      const Tensor<1, dim, Simd> position = X.value(batch.shapes);
      points.push_back(
          {position, SurfaceFrame<dim, Simd>(X.tangents(batch.shapes)).area,
           body.mass_density(position) -
               (body.is_immersed() ? state.pure_fluid.density : 0) * body.thickness(position)});
    }
}

template <int dim>
Tensor<1, dim, Simd> ThinCells<dim>::applied_force(const Known &point,
                                                   const Tensor<1, dim, Simd> &x) const {
  Tensor<1, dim, Simd> force =
      evaluate_vector(body.input.force_density, point.position, state.time);
  if (any_of(point.density != 0))
    force += point.density * state.body_force(x);
  return force;
}

template <int dim>
Simd ThinCells<dim>::applied_pressure(const Known &point) const {
  return evaluate_scalar(body.entries.pressure, point.position, state.time);
}

template <int dim>
template <typename Visit>
void ThinCells<dim>::for_each_mass(const Visit &visit) const {
  if (body.has_mass())
    for (const unsigned int node : body.owned.vertices)
      for (const auto &[other, mass] : body.node_masses[node])
        for (int d = 0; d < dim; ++d)
          visit(dim * node + d, dim * other + d, mass);
}

template <int dim>
template <typename Visit>
void ThinCells<dim>::for_each_velocity(const Visit &visit) const {
  if (body.has_mass())
    for (const unsigned int node : body.owned.vertices)
      for (unsigned int i = dim * node; i < dim * (node + 1); ++i)
        if (state.spaces.layout().constraint_of(indices.velocity + i) == nullptr)
          visit(i);
}

template <int dim>
template <typename Number>
void ThinCells<dim>::add(const Unknowns<Number> &unknowns, LocalVector &output) const {
  elasticity->add(unknowns, output);
  for (const unsigned int c : body.owned.cells) {
    if (!is_dual<Number> || has_cell_jacobian())
      add_cell(unknowns, c, output);
    add_springs(body.springs, c, {indices.displacement, indices.displacement}, unknowns, output);
  }
  for_each_mass([&](const unsigned int i, const unsigned int j, const double mass) {
    output[indices.displacement + i] -= mass * unknowns.linear_rate(indices.velocity + j);
  });
  for_each_velocity([&](const unsigned int i) {
    output[indices.velocity + i] += unknowns.linear_value(indices.velocity + i) -
                                    unknowns.linear_rate(indices.displacement + i);
  });
}

template <int dim>
template <typename Number>
void ThinCells<dim>::add_cell(const Unknowns<Number> &unknowns, const unsigned int c,
                              LocalVector &output) const {
  const SurfaceField<dim, Number> x = body.shape(unknowns, c),
                                  lambda = body.is_immersed()
                                               ? body.field(unknowns, c, indices.force)
                                               : SurfaceField<dim, Number>();
  SurfaceField<dim, Simd> forces, motion;
  for (unsigned int b = 0; b < body.rule.size(); ++b) {
    const auto &[shapes, weight] = body.rule[b];
    const Known &point = known(c, b);
    const SurfaceFrame<dim, Number> now(x.tangents(shapes));
    const Simd dA = weight * point.stretch;
    const Number area = weight * now.area;
    if constexpr (!is_dual<Number>)
      forces.test(shapes, dA * applied_force(point, x.value(shapes)));
    if (body.entries.pressure.is_given())
      forces.test(shapes, Number(Simd(-applied_pressure(point)) * area) * now.normal);

    Tangents<dim, Number> slopes = normal_slopes(now, lambda.tangents(shapes));
    for (Tensor<1, dim, Number> &slope : slopes)
      slope *= Number(Simd(smoothing * dA * point.stretch) / now.area);
    motion.test(shapes, slopes);

    if (!body.has_interior)
      continue;
    forces.test(shapes, Number(unknowns.value(indices.pressure) * area) * now.normal);
    motion.test(shapes, Number(Simd(-dA) * unknowns.value(indices.growth)) * now.normal);
    const Tensor<1, dim, Number> r = x.value(shapes) - Tensor<1, dim, Simd>(body.starting_point);
    output[indices.pressure] += sum_lanes(result_of(Number(area * (r * now.normal)))) / dim;
    output[indices.growth] +=
        sum_lanes(result_of(Number(dA * (lambda.value(shapes) * now.normal))));
  }
  if (body.has_interior && c == 0 && !is_dual<Number>)
    output[indices.pressure] -= body.volume;
  body.add_sums(forces, c, &output[indices.displacement]);
  if (body.is_immersed())
    body.add_sums(motion, c, &output[indices.force]);
}

template <int dim>
void ThinCells<dim>::visit_patches(const PatchVisitor &visit) const {
  elasticity->visit_patches(visit);
  if (!has_cell_jacobian())
    return;
  for (const unsigned int c : body.owned.cells) {
    Patch patch;
    Patch::append<dim>(patch.rows, indices.displacement, body.mesh.cells[c]);
    if (body.is_immersed())
      Patch::append<dim>(patch.rows, indices.force, body.mesh.cells[c]);
    if (body.has_interior)
      patch.rows.insert(patch.rows.end(), {indices.pressure, indices.growth});
    patch.columns = patch.rows;
    patch.add_terms = [this, c](const Unknowns<Dual> &unknowns, LocalVector &output) {
      add_cell(unknowns, c, output);
    };
    visit(patch);
  }
}

template <int dim>
void ThinCells<dim>::visit_entries(const double alpha, const EntryVisitor &visit) const {
  elasticity->visit_entries(alpha, visit);
  for (const auto &[cell, spring] : body.springs)
    for (int d = 0; d < dim && body.owned.has(cell); ++d) {
      const unsigned int i = indices.displacement + dim * spring.node + d;
      visit(i, i, -spring.stiffness - alpha * spring.damping);
    }
}

template <int dim>
void ThinCells<dim>::visit_inertia(const double alpha, const EntryVisitor &visit) const {
  for_each_mass([&](const unsigned int i, const unsigned int j, const double mass) {
    visit(indices.displacement + i, indices.velocity + j, -alpha * mass);
  });
  for_each_velocity([&](const unsigned int i) {
    visit(indices.velocity + i, indices.velocity + i, 1);
    visit(indices.velocity + i, indices.displacement + i, -alpha);
  });
}

template <int dim>
MassMoments<dim> ThinCells<dim>::measure(const Vector &reactions, double &min_J,
                                         Measures<dim> &measures) const {
  elasticity->measure(reactions, measures);
  EnergyBalance &energy = measures.energy;
  const Unknowns<Simd> unknowns = state.unknowns();
  MassMoments<dim> surface{body.is_large ? body.starting_point
                                         : lane(body.shape(unknowns, 0).nodal[0], 0)};
  for (const unsigned int c : body.owned.cells) {
    const auto x = body.shape(unknowns, c),
               rate = body.field(unknowns, c, indices.displacement, true);
    measure_springs(body.springs, c, {indices.displacement, indices.displacement}, unknowns,
                    energy);
    for (unsigned int b = 0; b < body.rule.size(); ++b) {
      const auto &[shapes, weight] = body.rule[b];
      const Known &point = known(c, b);
      const SurfaceFrame<dim, Simd> now(x.tangents(shapes));
      const Tensor<1, dim, Simd> position = x.value(shapes), velocity = rate.value(shapes);
      const Simd dA = weight * point.stretch;
      surface.add(weight * now.area, position, velocity);
      min_J = std::min(min_J, hmin(now.area / point.stretch));
      energy.supply +=
          sum_lanes(dA * (applied_force(point, position) * velocity) -
                    weight * now.area * applied_pressure(point) * (now.normal * velocity));
      if (!body.is_immersed())
        continue;
      const Tangents<dim, Simd> slopes = body.field(unknowns, c, indices.force).tangents(shapes);
      for (int a = 0; a < dim - 1; ++a)
        energy.dissipation += smoothing * sum_lanes(dA * point.stretch / now.area *
                                                    (normal_slopes(now, slopes)[a] * slopes[a]));
    }
  }
  for_each_mass([&](const unsigned int i, const unsigned int j, const double mass) {
    energy.kinetic +=
        0.5 * mass * state.y_dot[indices.displacement + i] * state.y_dot[indices.displacement + j];
  });
  // Where the displacement is prescribed, what is left over in the balance of forces moves it.
  for (const auto &held : body.held_entries) {
    const unsigned int index = indices.displacement + held.first;
    if (const auto position = state.spaces.layout().owned_position(index))
      energy.supply -= reactions.begin()[*position] * state.y_dot[index];
  }
  return surface;
}

/// It is the sum of the cones from one point to the surface.
template <int dim>
void ThinCells<dim>::measure_interior(BodyShape<dim> &shape) const {
  const Tensor<1, dim> apex = shape.centroid;
  MassMoments<dim> volume{apex};
  for (unsigned int c = 0; c < body.n_cells(); ++c) {
    const auto x = body.shape(state.unknowns(), c),
               rate = body.field(state.unknowns(), c, body.indices.displacement, true);
    for (const auto &[shapes, weight] : body.rule) {
      const Tensor<1, dim, Simd> r = x.value(shapes) - Tensor<1, dim, Simd>(apex),
                                 area = weight * normal_area<dim>(x.tangents(shapes));
      const Simd cone = r * area;
      volume.mass += sum_lanes(cone) / dim;
      volume.first += sum_lanes(cone * r) / (dim + 1);
      volume.momentum += sum_lanes(Simd(rate.value(shapes) * area) * r);
      for (int d = 0; d < dim; ++d)
        volume.second[d] += sum_lanes(Simd(cone * r[d]) * r) / (dim + 2);
    }
  }
  shape.volume = volume.mass;
  shape.centroid = volume.center();
  shape.velocity = volume.velocity();
  shape.second_moments = volume.second_moments();
}

template <int dim>
void ThinCells<dim>::check() const {
  const SurfaceShapes<dim> middle(Tensor<1, dim - 1, Simd>(
      SurfaceShapes<dim>::unit_position(SurfaceMesh<dim>::nodes_per_cell / 2)));
  for (const unsigned int c : body.owned.cells) {
    const SurfaceField<dim, Simd> x = body.shape(state.unknowns(), c);
    const Tensor<1, dim, Simd> normal = normal_area<dim>(x.tangents(middle));
    for (const SurfaceRuleBatch<dim> &batch : body.rule)
      if (!all_of(normal_area<dim>(x.tangents(batch.shapes)) * normal > 0))
        throw StepFailure("a cell of the " + body.input.kind + " '" + body.input.name +
                          "' folds at " + to_text(lane(x.value(middle), 0)) +
                          "; try a finer mesh, or more stiffness in shear or in bending");
  }
}

template class ThinCells<2>;
template class ThinCells<3>;
template void ThinCells<2>::add(const Unknowns<Simd> &, LocalVector &) const;
template void ThinCells<2>::add(const Unknowns<Dual> &, LocalVector &) const;
template void ThinCells<3>::add(const Unknowns<Simd> &, LocalVector &) const;
template void ThinCells<3>::add(const Unknowns<Dual> &, LocalVector &) const;

} // namespace ifem
