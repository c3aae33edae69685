#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/bodies/membrane/membrane_cell.h>
#include <ifem/physics/formulas.h>

namespace ifem {

namespace {

/// The derivatives of lambda along the normal, with their index raised.
template <int dim, typename Number>
Tangents<dim, Number> normal_slopes(const SurfaceFrame<dim, Number> &now,
                                    Tangents<dim, Number> slopes) {
  for (Tensor<1, dim, Number> &slope : slopes)
    slope = Number(slope * now.normal) * now.normal;
  return now.raised(slopes);
}

/// Half the square of the curvature, interpolated from the nodes: its mass matrix is lumped.
template <int dim, typename Number>
Number half_square(const SurfaceField<dim, Number> &k, const SurfaceShapes<dim> &shapes) {
  Number sum = Simd(0.0);
  for (unsigned int i = 0; i < k.nodal.size(); ++i)
    sum += 0.5 * shapes.value[i] * (k.nodal[i] * k.nodal[i]);
  return sum;
}

} // namespace

template <int dim>
MembraneCells<dim>::MembraneCells(const Configuration<dim> &state, const MembraneBody<dim> &body)
    : body(body), state(state) {
  for (unsigned int c = 0; c < body.n_cells(); ++c)
    for (const SurfaceRuleBatch<dim> &batch : body.rule) {
      const SurfaceField<dim, Simd> X = body.reference_shape(c);
      const SurfaceFrame<dim, Simd> frame(X.tangents(batch.shapes));
      const Tensor<1, dim, Simd> position = X.value(batch.shapes);
      const Simd area = batch.weight * frame.area;
      points.push_back(
          {frame, position, area, area * evaluate_scalar(body.input.density, position, 0)});
    }
  for (unsigned int side = 0; side < side_rules.size(); ++side)
    side_rules[side] = surface_rule<dim>(side);
}

template <int dim>
Tensor<1, dim, Simd> MembraneCells<dim>::applied_force(const Known &point,
                                                       const Tensor<1, dim, Simd> &x) const {
  Tensor<1, dim, Simd> force =
      point.area * evaluate_vector(body.input.force_density, point.position, state.time);
  if (body.has_mass)
    force += point.mass * state.body_force(x);
  return force;
}

template <int dim>
template <typename Number>
void MembraneCells<dim>::add(const Unknowns<Number> &unknowns, const unsigned int c,
                             LocalVector &output) const {
  const MembraneIndices &indices = body.indices;
  const SurfaceField<dim, Number> x = body.shape(unknowns, c),
                                  lambda = body.field(unknowns, c, indices.force);
  SurfaceField<dim, Simd> forces, motion;
  for (unsigned int b = 0; b < body.rule.size(); ++b) {
    const auto &[shapes, weight] = body.rule[b];
    const Known &point = known(c, b);
    const SurfaceFrame<dim, Number> now(x.tangents(shapes));
    const Number area = weight * now.area;

    const MembraneResponse<Number> W = body.response(point.frame, now);
    Tangents<dim, Number> stress = point.frame.raised(now.tangents),
                          slopes = normal_slopes(now, lambda.tangents(shapes));
    const Tangents<dim, Number> duals = now.raised(now.tangents);
    for (int a = 0; a < dim - 1; ++a) {
      stress[a] =
          Number(-2.0 * point.area * W.by_I1) * stress[a] - Number(W.by_J * area) * duals[a];
      slopes[a] *= Number(smoothing * point.area * point.frame.area / now.area);
    }
    forces.test(shapes, stress);
    motion.test(shapes, slopes);
    if constexpr (!is_dual<Number>)
      forces.test(shapes, applied_force(point, x.value(shapes)));

    if (!body.has_interior)
      continue;
    forces.test(shapes, Number(unknowns.value(indices.pressure) * area) * now.normal);
    motion.test(shapes, Number(-point.area * unknowns.value(indices.growth)) * now.normal);
    const Tensor<1, dim, Number> r = x.value(shapes) - Tensor<1, dim, Simd>(body.starting_point);
    output[indices.pressure] += sum_lanes(result_of(Number(area * (r * now.normal)))) / dim;
    output[indices.growth] +=
        sum_lanes(result_of(Number(point.area * (lambda.value(shapes) * now.normal))));
  }
  if (body.has_interior && c == 0 && !is_dual<Number>)
    output[indices.pressure] -= body.volume;

  if (body.has_bending())
    add_bending(unknowns, c, x, forces, output);
  if (body.has_mass)
    add_inertia(unknowns, c, forces, output);
  add_springs(body.springs, c, {indices.displacement, indices.displacement}, unknowns, output);
  body.add_sums(forces, c, &output[indices.displacement]);
  body.add_sums(motion, c, &output[indices.force]);
}

/// The curvature k at a node is the gradient of the area there, less c0 times that of the volume,
/// over the node's area. The force is the exact gradient of the sum of kappa/2 k^2 times those.
template <int dim>
template <typename Number>
void MembraneCells<dim>::add_bending(const Unknowns<Number> &unknowns, const unsigned int c,
                                     const SurfaceField<dim, Number> &x,
                                     SurfaceField<dim, Simd> &forces, LocalVector &output) const {
  const double c0 = body.spontaneous_curvature;
  const SurfaceField<dim, Number> k = body.field(unknowns, c, body.indices.curvature);
  SurfaceField<dim, Simd> definition;
  for (const auto &[shapes, weight] : body.rule) {
    const SurfaceFrame<dim, Number> now(x.tangents(shapes));
    const Tensor<1, dim, Number> &n = now.normal;
    const Number area = weight * now.area;
    const Tangents<dim, Number> duals = now.raised(now.tangents), slopes = k.tangents(shapes);
    const Tensor<1, dim, Number> value = k.value(shapes);

    Number tension = -half_square(k, shapes) - c0 * (value * n);
    for (int a = 0; a < dim - 1; ++a)
      tension += duals[a] * slopes[a];
    Tangents<dim, Number> stress = normal_slopes(now, slopes), area_gradient;
    for (int a = 0; a < dim - 1; ++a) {
      stress[a] += tension * duals[a] + Number(c0 * (value * duals[a])) * n;
      for (int b = 0; b < dim - 1; ++b)
        stress[a] -= Number(duals[a] * slopes[b]) * duals[b];
      stress[a] *= Number(-body.bending_modulus * area);
      area_gradient[a] = Number(-area) * duals[a];
    }
    forces.test(shapes, stress);
    definition.test(shapes, area_gradient);
    definition.test(shapes, Number(c0 * area) * n);
    for (unsigned int i = 0; i < k.nodal.size(); ++i)
      definition.nodal[i] += shapes.value[i] * result_of(area * k.nodal[i]);
  }

  const auto [first, last] = body.clamps.equal_range(c);
  for (auto entry = first; entry != last; ++entry) {
    const auto &[side, conormals] = entry->second;
    for (unsigned int b = 0; b < conormals.size(); ++b) {
      const auto &[shapes, weight] = side_rules[side][b];
      Tensor<1, dim, Number> conormal(conormals[b]);
      if constexpr (dim == 3) {
        // The edge may have been turned or stretched.
        const Tensor<1, dim, Number> along = x.tangents(shapes)[1 - side / 2];
        conormal -= Number((conormal * along) / (along * along)) * along;
        conormal *= Number(sqrt((along * along) / (conormal * conormal)));
      }
      definition.test(shapes, weight * conormal);
    }
  }
  body.add_sums(definition, c, &output[body.indices.curvature]);
}

template <int dim>
template <typename Number>
void MembraneCells<dim>::add_inertia(const Unknowns<Number> &unknowns, const unsigned int c,
                                     SurfaceField<dim, Simd> &forces, LocalVector &output) const {
  const MembraneIndices &indices = body.indices;
  const SurfaceField<dim, Number> acceleration = body.field(unknowns, c, indices.velocity, true),
                                  velocity = body.field(unknowns, c, indices.velocity),
                                  rate = body.field(unknowns, c, indices.displacement, true);
  SurfaceField<dim, Simd> definition;
  for (unsigned int b = 0; b < body.rule.size(); ++b) {
    const SurfaceShapes<dim> &shapes = body.rule[b].shapes;
    forces.test(shapes, Simd(-known(c, b).mass) * acceleration.value(shapes));
    definition.test(shapes, known(c, b).area * (velocity.value(shapes) - rate.value(shapes)));
  }
  body.add_sums(definition, c, &output[indices.velocity]);
}

template <int dim>
Patch MembraneCells<dim>::patch(const unsigned int c) const {
  Patch patch;
  for (const unsigned int first : body.fields())
    Patch::append<dim>(patch.rows, first, body.mesh.cells[c]);
  if (body.has_interior)
    patch.rows.insert(patch.rows.end(), {body.indices.pressure, body.indices.growth});
  patch.columns = patch.rows;
  patch.add_terms = [this, c](const Unknowns<Dual> &unknowns, LocalVector &output) {
    add(unknowns, c, output);
  };
  return patch;
}

template <int dim>
void MembraneCells<dim>::measure(BodyMeasures<dim> &measures, EnergyBalance &energy) const {
  const MembraneIndices &indices = body.indices;
  const Unknowns<Simd> unknowns = state.unknowns();
  MassMoments<dim> surface{lane(body.shape(unknowns, 0).nodal[0], 0)};
  double min_J = std::numeric_limits<double>::max();
  for (unsigned int c = 0; c < body.n_cells(); ++c) {
    const auto x = body.shape(unknowns, c),
               rate = body.field(unknowns, c, indices.displacement, true);
    measure_springs(body.springs, c, {indices.displacement, indices.displacement}, unknowns,
                    energy);
    for (unsigned int b = 0; b < body.rule.size(); ++b) {
      const auto &[shapes, weight] = body.rule[b];
      const Known &point = known(c, b);
      const SurfaceFrame<dim, Simd> now(x.tangents(shapes));
      const Tensor<1, dim, Simd> position = x.value(shapes), velocity = rate.value(shapes);
      surface.add(weight * now.area, position, velocity);
      min_J = std::min(min_J, hmin(now.area / point.frame.area));
      energy.elastic += sum_lanes(point.area * body.response(point.frame, now).energy);
      if (body.has_bending())
        energy.elastic +=
            body.bending_modulus *
            sum_lanes(weight * now.area *
                      half_square(body.field(unknowns, c, indices.curvature), shapes));
      energy.kinetic += 0.5 * sum_lanes(point.mass * (velocity * velocity));
      energy.supply += sum_lanes(applied_force(point, position) * velocity);
      const Tangents<dim, Simd> slopes = body.field(unknowns, c, indices.force).tangents(shapes);
      for (int a = 0; a < dim - 1; ++a)
        energy.dissipation += smoothing * sum_lanes(point.area * point.frame.area / now.area *
                                                    (normal_slopes(now, slopes)[a] * slopes[a]));
    }
  }
  measures.area = surface.mass;
  measures.shape = {
      0, min_J, surface.center(), surface.velocity(), surface.spin(), surface.second_moments()};
  if (body.has_interior)
    measure_interior(surface.center(), measures.shape);
}

/// It is the sum of the cones from one point to the surface.
template <int dim>
void MembraneCells<dim>::measure_interior(const Tensor<1, dim> &apex, BodyShape<dim> &shape) const {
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
void MembraneCells<dim>::check() const {
  const SurfaceShapes<dim> middle(Tensor<1, dim - 1, Simd>(
      SurfaceShapes<dim>::unit_position(SurfaceMesh<dim>::nodes_per_cell / 2)));
  for (unsigned int c = 0; c < body.n_cells(); ++c) {
    const SurfaceField<dim, Simd> x = body.shape(state.unknowns(), c);
    const Tensor<1, dim, Simd> normal = normal_area<dim>(x.tangents(middle));
    for (const SurfaceRuleBatch<dim> &batch : body.rule)
      if (!all_of(normal_area<dim>(x.tangents(batch.shapes)) * normal > 0))
        throw StepFailure("a cell of the membrane '" + body.input.name + "' folds at " +
                          to_text(lane(x.value(middle), 0)) +
                          "; try a finer mesh, or more stiffness in shear or in bending");
  }
}

template class MembraneCells<2>;
template class MembraneCells<3>;
template void MembraneCells<2>::add(const Unknowns<Simd> &, unsigned int, LocalVector &) const;
template void MembraneCells<2>::add(const Unknowns<Dual> &, unsigned int, LocalVector &) const;
template void MembraneCells<3>::add(const Unknowns<Simd> &, unsigned int, LocalVector &) const;
template void MembraneCells<3>::add(const Unknowns<Dual> &, unsigned int, LocalVector &) const;

} // namespace ifem
