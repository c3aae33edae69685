#pragma once

#include <string>

namespace ifem {

class Section;

/// All constants of the method that change an answer by more than the time tolerance. The section
/// `Method` sets them, and its reader gives the meaning of each.
struct MethodConstants {
  explicit MethodConstants(const int dim)
      : facets_per_cell(dim == 2 ? 4 : 2), min_compressible_facets(dim == 2 ? 64 : 700) {}

  double surface_slip_penalty = 40, volume_slip_penalty = 10;
  double ghost_penalty = 0.1, ghost_extension = 1e-4;
  double local_volume_penalty = 10, global_volume_penalty = 1000;
  double subgrid_relaxation = 16, subgrid_spacing = 0.75;
  double points_per_cell = 3.5, facets_per_cell, min_compressible_facets, max_cell_ratio = 2.5;
  double contact_reach = 0.3, contact_tolerance = 0.03, contact_pressure = 0.1,
         initial_contact_reach = 0.9;
  double inflow_angle = 0.1, inflow_peak = 2;
  double edge_cosine = 0.82;
  double band_width = 2;
  double displacement_scale = 0.02;
  double nitsche_penalty = 20, velocity_ghost_penalty = 0.05, pressure_ghost_penalty = 0.02;
  double velocity_extension = 0.01, cells_per_step = 0.3;
  double dry_face = 0.05;
  double membrane_cell_ratio = 1.5, membrane_slip = 1, membrane_smoothing = 1;
  double divergence_penalty = 0.5, gradient_jump_penalty = 0.01, artificial_viscosity = 0;
  double volume_recovery = 10;
  double gradient_jump_reynolds = 200, artificial_viscosity_margin = 4,
         artificial_viscosity_memory = 0.9;
  double extension_viscosity = 1e-6, self_contact_distance = 4, resolving_step = 0.1;
  double wall_penalty = 100, wall_ghost_penalty = 0.01;
  double creeping_speed = 0.01, stop_softness = 5e-4, least_wall_mass = 0.02;
};

MethodConstants read_method_constants(const Section &section);

/// Those that are not at their defaults, as "Ghost penalty = 0.2, ...".
std::string describe_changes(const MethodConstants &constants, int dim);

} // namespace ifem
