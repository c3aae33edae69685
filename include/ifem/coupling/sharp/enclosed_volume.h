#pragma once

#include <ifem/core/term.h>

namespace ifem {

/// A step's formula gives the rate of a volume V that is not quite the flux of its surface's
/// velocity, as V is not linear in the displacement. So V is an unknown of its own, and the fluid
/// makes room for the difference too. Then no volume is lost in time.

/// Over some of a body's facets.
template <int dim, typename Number>
struct SurfaceIntegrals {
  SurfaceIntegrals(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                   const Body<dim> &body, const std::vector<Facet<dim>> &facets) {
    const Surface<dim> &surface = body.surface;
    for (std::size_t first = 0; first < facets.size(); first += n_lanes) {
      const auto facet = [&](const unsigned int l) {
        return facets[std::min(first + l, facets.size() - 1)];
      };
      std::array<Tensor<1, dim, Number>, dim> corners;
      Tensor<1, dim, Number> velocity;
      for (int i = 0; i < dim; ++i)
        for (int d = 0; d < dim; ++d) {
          corners[i][d] = Simd([&](const auto l) {
                            return surface.reference_positions[facet(l)[i]][d] -
                                   state.spaces.fluid.box.lower[d];
                          }) +
                          unknowns.gather_value([&](const unsigned int l) {
                            return body.surface_index + dim * facet(l)[i] + d;
                          });
          velocity[d] += unknowns.gather_value(
              [&](const unsigned int l) { return body.velocity_index + dim * facet(l)[i] + d; });
        }
      const Simd is_used([&](const auto l) { return first + l < facets.size() ? 1. : 0.; });
      const Tensor<1, dim, Number> normal = facet_area<dim>(corners);
      volume += is_used * (corners[0] * normal) / Simd(dim);
      flux += is_used * (velocity * normal) / Simd(dim);
      area += is_used * sqrt(normal * normal);
    }
    for (Number *sum : {&volume, &flux, &area})
      if constexpr (is_dual<Number>)
        *sum = make_dual(sum_lanes(value_of(*sum)), sum_lanes(result_of(*sum)));
      else
        *sum = sum_lanes(*sum);
  }

  /// Each is the same in all lanes.
  Number volume = Simd(0.0), flux = Simd(0.0), area = Simd(0.0);
};

/// That difference, as a speed along the normal, on the ranks that hold some of the body. For a
/// large one, all must call it.
template <int dim, typename Number>
Number missing_speed(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                     const Body<dim> &body) {
  if (!body.volume_index)
    return Simd(0.0);
  SurfaceIntegrals<dim, Number> integrals(state, unknowns, body,
                                          (body.is_large ? body.owned : body.relevant).facets);
  if (body.is_large) {
    std::vector<double> sums = {lane(integrals.flux, 0), result_of(integrals.flux)[0],
                                lane(integrals.area, 0), result_of(integrals.area)[0]};
    state.spaces.ranks.sum_in_place(sums);
    integrals.flux = varied<Number>(sums[0], sums[1]);
    integrals.area = varied<Number>(sums[2], sums[3]);
  } else if (body.relevant.is_empty())
    return Simd(0.0);
  return (unknowns.rate(*body.volume_index) - integrals.flux) / integrals.area;
}

/// The equations of those volumes.
template <int dim>
std::unique_ptr<Term<dim>> make_enclosed_volumes(const Configuration<dim> &state,
                                                 const std::vector<unsigned int> &bodies);

} // namespace ifem
