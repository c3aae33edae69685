#pragma once

#include <ifem/input/case.h>
#include <ifem/input/section.h>

namespace ifem {

/// These are the entries of a membrane or a shell, beyond those of SolidInput.
struct ThinEntries {
  /// This is a formula of the position at the start. If it is not given, the fluid's holds.
  Formula initial_velocity;
  /// This acts on the side to which the normal points.
  Formula pressure;
  /// A membrane has none, and its density is that for a unit of area.
  Formula thickness;
  /// A shell may change its thickness freely. That is no change of volume that the fluid sees, so
  /// SolidInput::compressible stays false.
  bool is_compressible = false;
  /// If this is positive, the surface is remeshed with cells of this size.
  double cell_size = 0;
  Place cell_size_place;
  /// These are the patches of the Domain that a shell is, in place of a mesh.
  IdList wall;
  /// A shell's mesh is its shape under this pressure on the side from which the normal points.
  Formula prestress;
};

/// Returns the defaults for a solid that a program has made without them.
template <int dim>
ThinEntries thin_entries(const SolidInput<dim> &solid) {
  const auto *entries = std::any_cast<ThinEntries>(&solid.own_entries);
  return entries != nullptr ? *entries : ThinEntries();
}

/// Reads `Ids` and `Where` of a section `Boundary NAME`.
SolidBoundary read_thin_boundary(const Section &section);

/// Returns whether a boundary is one of springs under the whole surface, rather than along an edge.
/// Its id is then the word `surface`.
bool is_bed(const SolidBoundary &boundary);

/// Reads the entries that both kinds have: the inner fluid, the mesh and the loads.
template <int dim>
ThinEntries read_thin_entries(const Section &section, SolidInput<dim> &solid);

/// Reads the entry `Pressure` alone.
Formula read_applied_pressure(const Section &section);

} // namespace ifem
