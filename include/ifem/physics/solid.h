#pragma once

#include <ifem/physics/fluid.h>

/// The terms that couple a solid to the fluid, at one point.
namespace ifem {

/// u' + grad u w': the rate of the velocity that a material point of the solid sees.
template <int dim, typename Number>
Tensor<1, dim, Number> solid_acceleration(const FluidFields<dim, Number> &u,
                                          const Tensor<1, dim, Number> &solid_velocity) {
  return u.rate + u.gradient * solid_velocity;
}

/// Eqs. (69), (70) and (77): the inertia and weight of a solid, less what the overlap weights
/// account for as if the solid were a fluid of its bulk density. `mass` is (rho_s0 - rho_bulk J)
/// dV, and `mass_rate` its derivative in time. That small remainder is all that feels the error of
/// the solid's quadrature. The rate in `u` is less the body force.
template <int dim, typename Number>
Tensor<1, dim, Number> excess_inertia(const FluidFields<dim, Number> &u,
                                      const Tensor<1, dim, Number> &solid_velocity,
                                      const Number &mass, const Number &mass_rate) {
  return mass * solid_acceleration(u, solid_velocity) + Number(0.5 * mass_rate) * u.velocity;
}

/// The equation of motion ties u to w' only in the mean over each solid cell. In a solid that is
/// less viscous than the fluid, little resists the rest: the fluid would slide along it, and swirl
/// inside it. These forces on u - w' make up for the missing viscosity. They vanish for the exact
/// solution.
struct SlipPenalty {
  /// The friction on a unit of the wetted boundary, in a fluid cell of thickness h. With a far
  /// larger one, the solid would hold still all of each cell that it cuts.
  double on_boundary(const double h) const { return surface_factor * missing_viscosity / h; }
  /// On a unit of reference volume.
  double inside(const double h) const { return volume_factor * missing_viscosity / (h * h); }

  double missing_viscosity = 0, surface_factor = 0, volume_factor = 0;
};

/// The force of the fluid on the solid that a friction gives.
template <int dim, typename Number, typename Friction>
Tensor<1, dim, Number> slip_force(const Friction &friction, const Tensor<1, dim, Number> &velocity,
                                  const Tensor<1, dim, Number> &solid_velocity) {
  return friction * (velocity - solid_velocity);
}

/// Keeps the volume of a whole solid, by a uniform pressure pi in it.
struct GlobalVolumePenalty {
  /// -pi, for a growth V - V0. It is linear.
  double tension(const double growth) const { return stiffness * growth; }
  double energy(const double growth) const { return 0.5 * tension(growth) * growth; }

  /// Zero in a solid without the penalty.
  double stiffness = 0;
};

/// A part of the wetted boundary adds `fluid` to the fluid's balances, and load . y to the equation
/// of the solid's force.
template <int dim, typename Number>
struct InterfaceFlux {
  FluidFlux<dim, Number> fluid;
  Tensor<1, dim, Number> load;
};

/// `area` is n dS, out of the solid. Where `carries_pressure`, the fluid sees the solid's own
/// normal velocity in place of u . n, and the pressure loads the solid directly. The other term
/// is the kinetic energy of what slips through the boundary, where the convected density rises by
/// `density_jump`. `friction` times the slip is a force between the two; see SlipPenalty.
template <int dim, typename Number>
InterfaceFlux<dim, Number>
interface_flux(const FluidFields<dim, Number> &u, const Tensor<1, dim, Number> &solid_velocity,
               const Tensor<1, dim, Number> &area, const double density_jump,
               const Number &friction, const bool carries_pressure) {
  const Number slip = (u.velocity - solid_velocity) * area;
  InterfaceFlux<dim, Number> flux;
  flux.load = slip_force(friction, u.velocity, solid_velocity);
  if (carries_pressure) {
    flux.load -= u.pressure * area;
    flux.fluid.mass = -slip;
  }
  flux.fluid.force = flux.load - Number(0.5 * density_jump * slip) * u.velocity;
  return flux;
}

/// Nitsche's terms beyond those of interface_flux: the viscous traction, and the negative of its
/// adjoint on the slip. Together they do no work, so any penalty is stable.
template <int dim, typename Number>
void add_viscous_traction(const FluidFields<dim, Number> &u,
                          const Tensor<1, dim, Number> &solid_velocity,
                          const Tensor<1, dim, Number> &area, const Number &viscosity,
                          InterfaceFlux<dim, Number> &flux) {
  const Tensor<1, dim, Number> traction = viscous_stress(u.gradient, viscosity) * area;
  flux.load += traction;
  flux.fluid.force += traction;
  flux.fluid.stress -= viscous_stress(outer_product(u.velocity - solid_velocity, area), viscosity);
}

} // namespace ifem
