#pragma once

#include <ifem/input/domain/domain_surface.h>
#include <ifem/input/mesh.h>

namespace ifem {

/// A CutMesh has a cell for each connected piece of fluid in each cell of a background. Where a
/// wall parts the fluid in one of those, the cell exists once for each side, so that no polynomial
/// reaches through the wall. Such cells are twins. Every rank has the whole mesh.
template <int dim>
struct CutMesh {
  /// Throws an InputError unless the background is affine and holds the surface, and the fluid has
  /// no part that is closed off.
  CutMesh(const FluidInput<dim> &fluid, const Mesh<dim> &background,
          const DomainSurface<dim> &surface);

  struct Cell {
    /// This is the index in `maps` and `levels`.
    unsigned int place;
    /// These are the facets that bound its fluid, in ascending order.
    std::vector<unsigned int> facets;
    /// This is a point of its fluid, or of one of those facets.
    Tensor<1, dim> anchor;
  };

  /// A Link joins two cells whose fluid meets across a face. The first is not the coarser.
  struct Link {
    std::array<unsigned int, 2> cells, faces;
  };

  const CellMap<dim> &map(const unsigned int cell) const { return maps[cells[cell].place]; }
  bool are_twins(const unsigned int a, const unsigned int b) const {
    return a < cells.size() && b < cells.size() && cells[a].place == cells[b].place;
  }

  std::vector<CellMap<dim>> maps;
  std::vector<int> levels;
  /// The cells follow a curve that fills the space, and twins follow each other.
  std::vector<Cell> cells;
  std::vector<Link> links;
};

} // namespace ifem
