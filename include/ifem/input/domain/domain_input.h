#pragma once

#include <ifem/input/case.h>

namespace ifem {

/// These are the entries of `Fluid/Domain`.
template <int dim>
struct DomainInput {
  bool moves() const { return displacement.is_given() || !frames.empty(); }

  /// These are files, or folders of them.
  std::vector<std::filesystem::path> surfaces;
  /// This says where their points go, and names the entry `Surface` as that of its file.
  MeshInput<dim> placing;
  /// Either may be zero, for no limit.
  double cell_size = 0, cells_across = 0;
  double extension = 0;
  /// The surface moves by this formula, or through these files or folders once in each period.
  Formula displacement;
  std::vector<std::filesystem::path> frames;
  double period = 0;
  /// This says whether `Fluid/Mesh` gives the background, in place of a lattice of cubes.
  bool has_background = false;
  bool has_scale = false;
  Place place, cell_size_place, extension_place, motion_place;
};

} // namespace ifem
