#pragma once

#include <ifem/physics/fluid.h>

/// These are Nitsche's terms on a boundary that cuts the fluid's cells, at one point.
namespace ifem {

/// Returns the terms that hold the fluid to a wall. `slip` is u less the wall's velocity, `area` is
/// n dS out of the fluid, and `friction` is the penalty times dS. The viscous traction and its
/// adjoint do no work together, so any penalty is stable. All is linear in `area` and `friction`.
template <int dim, typename Number, typename Viscosity>
FluidFlux<dim, Number>
wall_flux(const FluidFields<dim, Number> &u, const Tensor<1, dim, Number> &slip,
          const Tensor<1, dim, Simd> &area, const Viscosity &viscosity, const Simd &friction) {
  return {u.pressure * area - viscous_stress(u.gradient, viscosity) * area + friction * slip,
          viscous_stress(outer_product(slip, area), viscosity), slip * area};
}

/// Integrates half of the convection of fluid_flux by parts. It then does no work at any one point,
/// so it conserves energy although the rule of a cut cell is not exact for it.
template <int dim, typename Number>
void make_convection_skew(const FluidFields<dim, Number> &u, const Simd &density,
                          FluidFlux<dim, Number> &flux) {
  const Tensor<1, dim, Number> half = u.velocity * Simd(0.5 * density);
  flux.force -= u.gradient * half + trace(u.gradient) * half;
  flux.stress -= outer_product(u.velocity, half);
}

/// This is the velocity w of a mesh that moves, and its divergence.
template <int dim>
struct MeshFlow {
  Tensor<1, dim, Simd> velocity;
  Simd divergence = 0;
};

/// On such a mesh the rate of u is that at a node, and so has (grad u) w too much. This takes it
/// away, half by parts as above.
template <int dim, typename Number>
void subtract_mesh_flow(const FluidFields<dim, Number> &u, const Medium<Simd> &medium,
                        const MeshFlow<dim> &mesh, FluidFlux<dim, Number> &flux) {
  const Simd half = 0.5 * medium.skew_density;
  flux.force += (u.gradient * mesh.velocity) * Simd(half - medium.density) +
                u.velocity * Simd(half * mesh.divergence);
  for (int d = 0; d < dim; ++d)
    for (int e = 0; e < dim; ++e)
      flux.stress[d][e] += u.velocity[d] * Simd(half * mesh.velocity[e]);
}

/// Returns the boundary term of that integration by parts, rho (u . n) u dS / 2. `outflow` is
/// (u - w) . n dS, with the prescribed velocity where there is one.
template <int dim, typename Number, typename Outflow>
Tensor<1, dim, Number> skew_boundary_force(const FluidFields<dim, Number> &u, const double density,
                                           const Outflow &outflow) {
  return Number(outflow * Simd(0.5 * density)) * u.velocity;
}

} // namespace ifem
