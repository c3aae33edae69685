#include <ifem/fluid/linearized_flow.h>

namespace ifem {

namespace {

/// Calls `visit(d)` for each axis. A loop would be unrolled too late for the compiler to keep the
/// small arrays of a kernel in registers.
template <int dim, typename Visit>
[[gnu::always_inline]] inline void for_axes(const Visit &visit) {
  visit(std::integral_constant<int, 0>());
  visit(std::integral_constant<int, 1>());
  if constexpr (dim == 3)
    visit(std::integral_constant<int, 2>());
}

template <int dim, typename Summand>
[[gnu::always_inline]] inline auto sum_axes(const Summand &summand) {
  return dim == 2 ? summand(0) + summand(1) : summand(0) + summand(1) + summand(dim - 1);
}

template <int dim>
bool is_diagonal(const Tensor<2, dim, Simd> &matrix) {
  for (int d = 0; d < dim; ++d)
    for (int e = 0; e < dim; ++e)
      if (d != e && any_of(abs(matrix[d][e]) > 1e-9 * abs(matrix[d][d])))
        return false;
  return true;
}

} // namespace

template <int dim>
LinearizedFlow<dim>::LinearizedFlow(const FluidSpace<dim> &fluid, const double viscosity)
    : fluid(fluid), wall_viscosity(static_cast<float>(viscosity)), whole_rule(whole_cell_points(2)),
      cut_rule(cut_cell_points(2)) {}

template <int dim>
void LinearizedFlow<dim>::linearize(const CellBatches<dim> &cells, const double *y) {
  std::vector<const Narrow *> all;
  cells.for_each([&](const Narrow &batch) { all.push_back(&batch); });
  std::size_t n = 0;
  for (std::size_t k = 0; k < all.size(); ++n) {
    const Narrow *first = all[k++];
    const bool has_second = k < all.size() && all[k]->is_cut == first->is_cut &&
                            all[k]->frames.size() == first->frames.size() &&
                            all[k]->walls.size() == first->walls.size();
    batches.resize(std::max(batches.size(), n + 1));
    join({first, has_second ? all[k++] : first}, batches[n]);
    evaluate_flow(y, batches[n]);
  }
  batches.resize(n);
}

/// If both halves are the same batch, the second is idle.
template <int dim>
void LinearizedFlow<dim>::join(const std::array<const Narrow *, 2> &halves, Batch &batch) const {
  const auto joined = [&](const auto &of_half) {
    const std::array<Simd, 2> parts = {of_half(*halves[0]), of_half(*halves[1])};
    return Floats(
        [&](const auto l) { return static_cast<float>(parts[l / n_lanes][l % n_lanes]); });
  };
  const Narrow &first = *halves[0];
  batch.is_cut = first.is_cut;
  batch.shape = first.frames.size() > 1                                           ? Shape::curved
                : is_diagonal(first.jacobian) && is_diagonal(halves[1]->jacobian) ? Shape::box
                                                                                  : Shape::affine;
  for (unsigned int l = 0; l < width; ++l) {
    const Narrow &half = *halves[l / n_lanes];
    const bool is_idle = l % n_lanes >= half.size || (l >= n_lanes && &half == &first);
    batch.dofs[l] = fluid.dofs(half.cells[l % n_lanes]);
    batch.volumes[l] = is_idle ? 0 : half.frames[0].determinant[l % n_lanes];
  }
  for (int d = 0; d < dim; ++d)
    for (int e = 0; e < dim; ++e)
      batch.slopes[d][e] =
          joined([&](const Narrow &half) { return half.jacobian[d][e] * half.box_scale[d]; });

  batch.geometries.resize(first.frames.size());
  for (std::size_t q = 0; q < first.frames.size(); ++q) {
    Geometry &geometry = batch.geometries[q];
    geometry.determinant = joined([&](const Narrow &half) {
      return half.frames[q].determinant / half.frames[0].determinant;
    });
    for (int d = 0; d < dim; ++d) {
      geometry.coordinates[d] = joined([&](const Narrow &half) {
        return (half.frames[q].position[d] - half.box_center[d]) * half.box_scale[d];
      });
      for (int e = 0; e < dim; ++e)
        geometry.inverse_jacobian[d][e] =
            joined([&](const Narrow &half) { return half.frames[q].inverse_jacobian[d][e]; });
    }
  }

  batch.media.resize(first.media.size());
  for (std::size_t q = 0; q < first.media.size(); ++q) {
    using Own = Medium<Simd>;
    const auto of = [&](Simd Own::*member) {
      return joined([&](const Narrow &half) { return half.media[q].*member; });
    };
    batch.media[q] = {
        of(&Own::density),           of(&Own::convected_density),
        of(&Own::viscosity),         of(&Own::bulk_viscosity),
        of(&Own::incompressibility), of(&Own::incompressibility) + of(&Own::viscous_relaxation),
        of(&Own::relaxation),        of(&Own::skew_density)};
  }

  batch.motions.resize(first.mesh_flows.size());
  for (std::size_t q = 0; q < first.mesh_flows.size(); ++q) {
    for (int d = 0; d < dim; ++d)
      batch.motions[q].velocity[d] =
          joined([&](const Narrow &half) { return half.mesh_flows[q].velocity[d]; });
    batch.motions[q].divergence =
        joined([&](const Narrow &half) { return half.mesh_flows[q].divergence; });
  }
  batch.walls.resize(first.walls.size());
  for (std::size_t q = 0; q < first.walls.size(); ++q) {
    for (int d = 0; d < dim; ++d)
      batch.walls[q].area[d] = joined(
          [&](const Narrow &half) { return half.walls[q].area[d] / half.frames[0].determinant; });
    batch.walls[q].friction = joined([&](const Narrow &half) {
      return half.wall_friction * half.walls[q].size / half.frames[0].determinant;
    });
  }
}

template <int dim>
[[gnu::flatten]] void LinearizedFlow<dim>::evaluate_flow(const double *y, Batch &batch) const {
  Values values;
  gather(batch, y, values);
  batch.flows.resize(
      dealii::Utilities::pow(batch.is_cut ? cut_cell_points(2) : whole_cell_points(2), dim));
  typename Rule::template Partials<dim, 0> no_sums;
  const auto visit = [&](const typename Rule::Point &point, const auto &fields, auto & /*none*/) {
    const Matrix &inverse =
        batch.geometries[batch.shape == Shape::curved ? point.index : 0].inverse_jacobian;
    Flow &flow = batch.flows[point.index];
    for_axes<dim>([&](const auto d) {
      flow.velocity[d] = fields[d][0][0];
      for_axes<dim>([&](const auto e) {
        flow.gradient[d][e] =
            sum_axes<dim>([&](const int k) { return fields[d][0][1 + k] * inverse[k][e]; });
      });
    });
    const Floats divergence = sum_axes<dim>([&](const int d) { return flow.gradient[d][d]; });
    for_axes<dim>([&](const auto d) { flow.gradient[d][d] += 0.5F * divergence; });
  };
  (batch.is_cut ? cut_rule : whole_rule).run(values.velocity, no_sums, visit);
}

template <int dim>
void LinearizedFlow<dim>::gather(const Batch &batch, const double *vector, Values &values) const {
  alignas(Floats) std::array<std::array<float, width>, n_dofs> entries;
  for (unsigned int l = 0; l < width; ++l)
#pragma GCC unroll 17
    for (unsigned int i = 0; i < n_dofs; ++i)
      entries[i][l] = static_cast<float>(vector[batch.dofs[l][i]]);
  for (unsigned int i = 0; i < n_nodes; ++i)
    for (int d = 0; d < dim; ++d)
      values.velocity[d][i][0].copy_from(entries[dim * i + d].data(),
                                         std::experimental::vector_aligned);
  for (int i = 0; i <= dim; ++i)
    values.pressure[i].copy_from(entries[dim * n_nodes + i].data(),
                                 std::experimental::vector_aligned);
}

template <int dim>
void LinearizedFlow<dim>::scatter(const Batch &batch, const Values &sums, double *vector) const {
  alignas(Floats) std::array<std::array<float, width>, n_dofs> entries;
  for (unsigned int i = 0; i < n_nodes; ++i)
    for (int d = 0; d < dim; ++d)
      sums.velocity[d][i][0].copy_to(entries[dim * i + d].data(),
                                     std::experimental::vector_aligned);
  for (int i = 0; i <= dim; ++i)
    sums.pressure[i].copy_to(entries[dim * n_nodes + i].data(), std::experimental::vector_aligned);
  for (unsigned int l = 0; l < width; ++l)
    if (const double volume = batch.volumes[l]; volume != 0)
#pragma GCC unroll 17
      for (unsigned int i = 0; i < n_dofs; ++i)
        vector[batch.dofs[l][i]] += volume * entries[i][l];
}

template <int dim>
template <typename LinearizedFlow<dim>::Shape shape, bool is_in_domain, bool has_wall>
[[gnu::flatten, gnu::noinline]] void
LinearizedFlow<dim>::integrate(const Batch &batch, const Values &direction, const float alpha,
                               Values &sums) const {
  constexpr bool is_curved = shape == Shape::curved;
  // On an affine cell the pressure is linear in the unit cell's coordinates too.
  std::array<Floats, dim + 1> p = direction.pressure, mass{};
  const Row &origin = batch.geometries[0].coordinates;
  if constexpr (!is_curved) {
    const Floats *slope = &direction.pressure[1];
    p[0] += sum_axes<dim>([&](const int d) { return slope[d] * origin[d]; });
    for (int e = 0; e < dim; ++e)
      p[1 + e] = sum_axes<dim>([&](const int d) { return slope[d] * batch.slopes[d][e]; });
  }

  const auto visit = [&](const typename Rule::Point &point, const auto &fields, auto &fluxes) {
    const Geometry &geometry = batch.geometries[is_curved ? point.index : 0];
    const Matrix &inverse = geometry.inverse_jacobian;
    const Coefficients &medium = batch.media[batch.is_cut ? point.index : 0];
    const Flow &flow = batch.flows[point.index];
    Floats weight = static_cast<float>(point.weight);
    if constexpr (is_curved)
      weight *= geometry.determinant;
    const auto x = [&](const int d) {
      return is_curved ? geometry.coordinates[d] : Floats(static_cast<float>(point.reference[d]));
    };

    Matrix gradient;
    for_axes<dim>([&](const auto d) {
      for_axes<dim>([&](const auto e) {
        const auto part = [&](const int k) { return fields[d][0][1 + k] * inverse[k][e]; };
        gradient[d][e] = shape == Shape::box ? part(e) : sum_axes<dim>(part);
      });
    });
    const Floats divergence = sum_axes<dim>([&](const int d) { return gradient[d][d]; });
    const Floats pressure = p[0] + sum_axes<dim>([&](const int d) { return p[1 + d] * x(d); });

    Floats source = weight * (medium.dilation * divergence + medium.relaxation * pressure);
    if constexpr (has_wall)
      source -= sum_axes<dim>(
          [&](const int d) { return fields[d][0][0] * batch.walls[point.index].area[d]; });
    mass[0] -= source;
    for_axes<dim>([&](const auto d) { mass[1 + d] -= source * x(d); });

    const Floats inertia = alpha * weight * medium.density,
                 convection = weight * medium.convected_density, mu = weight * medium.viscosity,
                 tension = weight * (medium.bulk_viscosity * divergence -
                                     medium.incompressibility * pressure);
    for_axes<dim>([&](const auto d) {
      Floats convected = 0.5F * divergence * flow.velocity[d];
      Row stress;
      for_axes<dim>([&](const auto e) {
        convected += gradient[d][e] * flow.velocity[e];
        convected += flow.gradient[d][e] * fields[e][0][0];
        stress[e] = mu * (gradient[d][e] + gradient[e][d]);
      });
      stress[d] += tension;
      fluxes[d][0][0] = inertia * fields[d][0][0] + convection * convected;
      // These are the terms of make_convection_skew.
      if constexpr (is_in_domain) {
        const Floats half = 0.5F * weight * medium.skew_density;
        // This is half the divergence of the flow's velocity.
        const Floats spread =
            sum_axes<dim>([&](const int e) { return flow.gradient[e][e]; }) / (2.F + dim);
        fluxes[d][0][0] -=
            half * (convected + 0.5F * divergence * flow.velocity[d] + spread * fields[d][0][0]);
        for_axes<dim>([&](const auto e) {
          stress[e] -=
              half * (fields[d][0][0] * flow.velocity[e] + flow.velocity[d] * fields[e][0][0]);
        });
      }
      // These are the terms of subtract_mesh_flow. The cells of a Domain are curved only if they
      // move.
      if constexpr (is_in_domain && is_curved) {
        const Motion &mesh = batch.motions[point.index];
        const Floats half = 0.5F * weight * medium.skew_density,
                     excess = half - weight * medium.density;
        fluxes[d][0][0] += half * mesh.divergence * fields[d][0][0];
        for_axes<dim>([&](const auto e) {
          fluxes[d][0][0] += excess * gradient[d][e] * mesh.velocity[e];
          stress[e] += half * fields[d][0][0] * mesh.velocity[e];
        });
      }
      // These are the terms of wall_flux.
      if constexpr (has_wall) {
        const Wall &wall = batch.walls[point.index];
        fluxes[d][0][0] += pressure * wall.area[d] + wall.friction * fields[d][0][0];
        for_axes<dim>([&](const auto e) {
          fluxes[d][0][0] -= wall_viscosity * (gradient[d][e] + gradient[e][d]) * wall.area[e];
          stress[e] +=
              wall_viscosity * (fields[d][0][0] * wall.area[e] + fields[e][0][0] * wall.area[d]);
        });
      }
      for_axes<dim>([&](const auto e) {
        const auto part = [&](const int k) { return stress[k] * inverse[e][k]; };
        fluxes[d][0][1 + e] = shape == Shape::box ? part(e) : sum_axes<dim>(part);
      });
    });
  };
  (batch.is_cut ? cut_rule : whole_rule).run(direction.velocity, sums.velocity, visit);

  sums.pressure = mass;
  for (int d = 0; d < dim && !is_curved; ++d)
    sums.pressure[1 + d] = origin[d] * mass[0] + sum_axes<dim>([&](const int e) {
                             return batch.slopes[d][e] * mass[1 + e];
                           });
}

template <int dim>
void LinearizedFlow<dim>::add_product(const double *direction, const double alpha,
                                      double *output) const {
  Values values, sums;
  for (const Batch &batch : batches) {
    gather(batch, direction, values);
    if (!batch.motions.empty() && !batch.walls.empty())
      integrate<Shape::curved, true, true>(batch, values, static_cast<float>(alpha), sums);
    else if (!batch.motions.empty())
      integrate<Shape::curved, true>(batch, values, static_cast<float>(alpha), sums);
    else if (!batch.walls.empty() && batch.shape == Shape::box)
      integrate<Shape::box, true, true>(batch, values, static_cast<float>(alpha), sums);
    else if (!batch.walls.empty())
      integrate<Shape::affine, true, true>(batch, values, static_cast<float>(alpha), sums);
    else if (fluid.cut)
      integrate<Shape::affine, true>(batch, values, static_cast<float>(alpha), sums);
    else if (batch.shape == Shape::box)
      integrate<Shape::box>(batch, values, static_cast<float>(alpha), sums);
    else if (batch.shape == Shape::affine)
      integrate<Shape::affine>(batch, values, static_cast<float>(alpha), sums);
    else
      integrate<Shape::curved>(batch, values, static_cast<float>(alpha), sums);
    scatter(batch, sums, output);
  }
}

template class LinearizedFlow<2>;
template class LinearizedFlow<3>;

} // namespace ifem
