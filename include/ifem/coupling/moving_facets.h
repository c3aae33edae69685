#pragma once

#include <ifem/system/configuration.h>

namespace ifem {

/// The facets under a batch of points, as functions of the solid's displacement.
template <int dim, typename Number>
struct MovingFacets {
  MovingFacets(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
               const unsigned int s, const InterfaceBatch<dim> &batch)
      : area(batch.area) {
    const Body<dim> &body = *state.spaces.bodies[s];
    const unsigned int first = body.surface_index;
    const std::vector<Tensor<1, dim>> &vertices = state.vertices[s];
    std::array<Tensor<1, dim, Number>, dim> corners;
    for (int i = 0; i < dim; ++i)
      for (int d = 0; d < dim; ++d) {
        const auto index = [&](const unsigned int l) {
          return first + dim * batch.facets[l][i] + d;
        };
        const auto own_velocity = [&](const unsigned int l) {
          return body.velocity_index + dim * batch.facets[l][i] + d;
        };
        velocity[d] += batch.barycentric[i] * (body.is_sharp ? unknowns.gather_value(own_velocity)
                                                             : unknowns.gather_rate(index));
        if constexpr (is_dual<Number>) {
          const Dual change = variation(unknowns.gather_value(index));
          shift[d] += batch.barycentric[i] * change;
          corners[i][d] =
              Simd([&](const auto l) { return vertices[batch.facets[l][i]][d]; }) + change;
        }
      }
    if constexpr (is_dual<Number>)
      area +=
          variation(Dual(batch.share + batch.share_gradient * shift) * facet_area<dim>(corners));

    const SlipPenalty &penalty = state.immersions[s].slip_penalty;
    if (penalty.missing_viscosity > 0) {
      // A rim has no area, but its facet has a normal.
      Tensor<1, dim, Simd> normal;
      for (unsigned int l = 0; l < n_lanes; ++l)
        set_lane(normal, l, facet_area<dim>(corners_of<dim>(batch.facets[l], vertices)));
      dS = (area * normal) / sqrt(normal * normal);
      friction = dS * penalty.on_boundary(state.spaces.fluid.cells[batch.cell].min_length());
    }
  }

  /// The variation of the position, w', and n dS.
  Tensor<1, dim, Number> shift, velocity, area;
  /// The slip penalty times dS. Without a penalty, both are zero.
  Number friction = Simd(0.0), dS = Simd(0.0);
};

/// Shares a load at the points of a batch out to the vertices of their facets.
template <int dim, typename Number>
void add_load(const InterfaceBatch<dim> &batch, const Tensor<1, dim, Number> &load,
              double *vertex_loads) {
  for (int i = 0; i < dim; ++i)
    for (int d = 0; d < dim; ++d) {
      const Simd part = batch.barycentric[i] * result_of(load[d]);
      for (unsigned int l = 0; l < n_lanes; ++l)
        vertex_loads[dim * batch.facets[l][i] + d] += part[l];
    }
}

} // namespace ifem
