#include <ifem/base/text.h>
#include <ifem/input/method_constants.h>
#include <ifem/input/section.h>

namespace ifem {

namespace {

struct Constant {
  double MethodConstants::*member;
  const char *name;
  Range range;
  const char *meaning;
};

std::vector<Constant> all_constants() {
  using M = MethodConstants;
  const Range positive = Range::positive(), not_negative = Range::not_negative(),
              fraction = Range::between(0, 1);
  return {
      {&M::surface_slip_penalty, "Surface slip penalty", not_negative,
       "The friction on the slip over a solid's surface, in units of the viscosity that the solid "
       "lacks over h, the thickness of the fluid cell."},
      {&M::volume_slip_penalty, "Volume slip penalty", not_negative,
       "The same inside the solid, in units of that viscosity over h^2."},
      {&M::ghost_penalty, "Ghost penalty", positive,
       "On the jumps of the pressure at a compressible solid, in units of "
       "1 / (mu + h sqrt(rho G))."},
      {&M::ghost_extension, "Ghost extension", positive,
       "The part of a ghost penalty on the pressure that acts between two covered cells."},
      {&M::dry_face, "Dry face", not_negative,
       "Conservative form: the wetted part of a face below which its ghost penalty fades, so that "
       "no fluid seeps through a thin solid. With 0 it never does."},
      {&M::local_volume_penalty, "Local volume penalty", not_negative,
       "kappa in the energy kappa/2 (J - 1)^2 of an incompressible solid, in units of its "
       "modulus."},
      {&M::global_volume_penalty, "Global volume penalty", positive,
       "The bulk modulus of the whole of such a solid, in the same units."},
      {&M::subgrid_relaxation, "Subgrid relaxation", not_negative,
       "How often the shapes of a solid that the fluid cannot resolve decay by the factor e while "
       "it crosses a fluid cell."},
      {&M::subgrid_spacing, "Subgrid spacing", not_negative,
       "A solid gets that relaxation if the spacing of its nodes is somewhere below this part of "
       "the fluid's."},
      {&M::points_per_cell, "Points per cell", Range::between(0, 33),
       "The minimum number of a solid's quadrature points along a fluid cell."},
      {&M::facets_per_cell, "Facets per cell", Range::between(0, 33),
       "The minimum number of facets of a solid's surface along a fluid cell. The default is 4 in "
       "2D and 2 in 3D."},
      {&M::min_compressible_facets,
       "Minimum facets",
       {0, 1e6, true},
       "The minimum number of facets on a compressible solid. The default is 64 in 2D and 700 in "
       "3D."},
      {&M::max_cell_ratio, "Maximum cell ratio", positive,
       "A solid whose mean cell is longer than this many fluid cells would leak, and is refined."},
      {&M::contact_reach, "Contact reach", fraction,
       "The gap at which the contact force sets in, in fluid cells."},
      {&M::contact_tolerance, "Contact tolerance", Range::between(0, 0.1),
       "A surface that starts within this many fluid cells of another touches it."},
      {&M::contact_pressure, "Contact pressure", positive,
       "The scale of the contact barrier, in units of the solid's modulus."},
      {&M::initial_contact_reach, "Initial contact reach", fraction,
       "A surface that starts within reach gets this part of its gap as its reach, and so starts "
       "free of force."},
      {&M::inflow_angle, "Inflow angle", positive,
       "The mean angle to the normal, in radians, from which an inflow through a 'pressure' "
       "boundary is fully stabilised."},
      {&M::inflow_peak, "Inflow peak", positive,
       "That stabilisation acts on speeds above this many times the flux-weighted mean."},
      {&M::edge_cosine, "Edge cosine", fraction,
       "Boundary faces whose normals have a smaller product form an edge or a corner."},
      {&M::band_width, "Band width", Range::between(1, 100),
       "How far adaptive refinement reaches from a solid's surface, in its finest cells."},
      {&M::displacement_scale, "Displacement scale", positive,
       "Time/Tolerance is relative to this part of a solid's size for its displacement."},
      {&M::nitsche_penalty, "Nitsche penalty", positive,
       "Sharp coupling: the friction on the slip over a body's surface, in units of mu / h for "
       "Q2."},
      {&M::velocity_ghost_penalty, "Velocity ghost penalty", positive,
       "Sharp coupling: on the jumps of the velocity, in units of mu / h^2 + rho U / h + rho "
       "d/dt."},
      {&M::pressure_ghost_penalty, "Pressure ghost penalty", positive,
       "Sharp coupling: on the jumps of the pressure, in units of 1 / (mu + rho U h)."},
      {&M::velocity_extension, "Velocity extension", positive,
       "Sharp coupling: the part of the velocity's ghost penalty that acts between two covered "
       "cells."},
      {&M::cells_per_step, "Cells per step", positive,
       "Sharp coupling: how many fluid cells a surface may move along its normal in one step."},
      {&M::membrane_cell_ratio, "Membrane cell ratio", positive,
       "A membrane is cut into cells that are at most this many fluid cells long, in the mean."},
      {&M::membrane_slip, "Membrane slip", not_negative,
       "How much of the kink in the velocity, which the fluid's cells cannot show, is added to a "
       "membrane's velocity along itself."},
      {&M::membrane_smoothing, "Membrane smoothing", not_negative,
       "How fast a membrane's wrinkles of the shortest length that the fluid resolves decay by "
       "themselves, as a part of the true rate."},
      {&M::divergence_penalty, "Divergence penalty", not_negative,
       "gamma in the term (gamma rho h U - mu) div u div v, where that factor is positive. U is "
       "the root mean square of the velocity in a cell."},
      {&M::gradient_jump_penalty, "Gradient jump penalty", not_negative,
       "On the jumps of the velocity's gradient between cells that are too coarse for the flow, in "
       "units of rho h^2 |u|, for Q2."},
      {&M::artificial_viscosity, "Artificial viscosity", not_negative,
       "Where the mesh does not resolve the flow, the viscosity is raised by this times rho h "
       "min(|u . n|, h |jump of grad u|), less a few mu, for Q2. It smears jets and wakes, so it "
       "is "
       "off by default; 0.125 is upwinding."},
      {&M::volume_recovery, "Volume recovery", not_negative,
       "Sharp coupling: how often a drift of J in an incompressible solid decays by the factor e "
       "while the flow, or the solid, moves by the solid's size."},
      {&M::gradient_jump_reynolds, "Gradient jump Reynolds number", not_negative,
       "The gradient jump penalty acts on the part of a cell's rho h |u| / mu that is above this."},
      {&M::artificial_viscosity_margin, "Artificial viscosity margin", not_negative,
       "The artificial viscosity is less this times mu."},
      {&M::artificial_viscosity_memory,
       "Artificial viscosity memory",
       {0, 1, true},
       "The part of the artificial viscosity that stays from one time step to the next."},
      {&M::extension_viscosity, "Extension viscosity", fraction,
       "Sharp coupling: the part of the fluid's viscosity that is left inside a body. It keeps the "
       "extension of the velocity from growing there."},
      {&M::self_contact_distance, "Self-contact distance", positive,
       "Two parts of one surface that start within this many contact reaches along it do not repel "
       "each other."},
      {&M::resolving_step, "Resolving step", positive,
       "The longest step in a flow that may be unstable, as a part of the time scale of its "
       "eddies."},
      {&M::wall_penalty, "Wall penalty", positive,
       "Fluid/Domain: Nitsche's penalty on the velocity at the surface, in units of mu / h. Any "
       "value is stable, but multigrid is slow with a small one."},
      {&M::wall_ghost_penalty, "Wall ghost penalty", positive,
       "Fluid/Domain: on the jumps of the velocity between cut cells, in units of mu / h^2 + rho U "
       "/ h + rho d/dt. Its walls also take the sharp coupling's Pressure ghost penalty "
       "and Velocity extension."},
      {&M::creeping_speed, "Creeping speed", positive,
       "Friction reaches 71 % of its limit at this part of the flow's greatest mean speed so far. "
       "A body that sticks creeps about as fast."},
      {&M::stop_softness, "Stop softness", Range::between(0, 0.1),
       "The force of a joint's stop grows by the factor e over this angle, or over this part of "
       "the body's size."},
      {&M::least_wall_mass, "Least wall mass", not_negative,
       "A shell that is a Wall has at least the inertia of this part of a layer of the fluid's "
       "cells. Multigrid fails with far less."}};
}

} // namespace

MethodConstants read_method_constants(const Section &section) {
  MethodConstants constants(static_cast<int>(section.dimension()));
  for (const auto &[member, name, range, meaning] : all_constants())
    constants.*member = section.real({name, exact_text(constants.*member), "", meaning}, range);
  return constants;
}

std::string describe_changes(const MethodConstants &constants, const int dim) {
  const MethodConstants defaults(dim);
  std::vector<std::string> changes;
  for (const Constant &constant : all_constants())
    if (const double value = constants.*constant.member; value != defaults.*constant.member)
      changes.push_back(constant.name + (" = " + to_text(value)));
  return join(changes, ", ");
}

} // namespace ifem
