#pragma once

#include <ifem/bodies/thin/thin_body.h>
#include <ifem/core/configuration.h>

namespace ifem {

/// Points of one cell of a sheet that lie in one fluid cell.
template <int dim>
struct SheetBatch {
  /// In the coordinates of the two cells.
  Tensor<1, dim - 1, Simd> unit;
  Tensor<1, dim, Simd> reference;
  /// The weight on the sheet's unit cell, and the reference area for a unit of it.
  Simd weight, density;
};

/// Points where a sheet passes through a face of a fluid cell. They gain weight as it moves.
template <int dim>
struct SheetRim {
  SheetBatch<dim> points;
  /// That gain is `gradient` times the nodes' shifts with the weights `hats`.
  Tensor<1, dim, Simd> gradient;
  std::array<Simd, SurfaceMesh<dim>::nodes_per_cell> hats;
};

/// The part of a sheet's cell in a fluid cell.
template <int dim>
struct SheetPiece {
  unsigned int fluid_cell, cell;
  std::vector<SheetBatch<dim>> batches;
  std::vector<SheetRim<dim>> rims;
};

/// In the owned fluid cells, ordered by those. The facets are clipped against the cells, so that no
/// rule reaches across a kink of the velocity. They give only the rule: its points lie on the
/// curved cells.
template <int dim>
std::vector<SheetPiece<dim>> find_pieces(const Configuration<dim> &state, unsigned int body);

} // namespace ifem
