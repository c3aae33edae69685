#pragma once

#include <ifem/geometry/cuts/overlap.h>
#include <ifem/geometry/cuts/surface_rules.h>
#include <ifem/input/case.h>

namespace ifem {

template <int dim>
struct CutMesh;
template <int dim>
struct DomainSurface;
template <int dim>
class Mesh;

/// A BoundaryBatch has points of one boundary in one cell. Lanes beyond `size` repeat the first
/// point, and have no area.
template <int dim>
struct BoundaryBatch {
  unsigned int cell, boundary, size;
  /// These are the unit coordinates, and n dS out of the fluid.
  Tensor<1, dim, Simd> reference, area;
};

/// A SampleBatch has the places at which the wall shear stress is found. Each stands for a part of
/// the boundary that is half a cell wide. It lies at the centroid of that part, and so a little off
/// the boundary.
template <int dim>
struct SampleBatch : BoundaryBatch<dim> {
  /// These are the size of each part, and the mean of each shape function over it.
  Simd dS;
  std::array<Simd, dim == 2 ? 9 : 27> shape_means;
};

/// A CutBoundary says how the surface of a Domain lies in the cells of a FluidSpace. The sizes of
/// its lists do not depend on the number of facets.
template <int dim>
class CutBoundary {
public:
  struct Cell {
    /// This is the part of the cell that has no fluid.
    OverlappedCell outside;
    /// This is a boundary without slip, if a locally owned cell has one. It has weights at the
    /// points of the cut-cell rule, and is not among the `points`.
    std::optional<unsigned int> wall = {};
    std::vector<SurfaceWeights<dim>> weights = {};
  };

  /// `local_cells` are the numbers in `mesh` of the owned cells, and then of the ghost cells.
  CutBoundary(const FluidInput<dim> &fluid, std::shared_ptr<const DomainSurface<dim>> surface,
              std::unique_ptr<Mesh<dim>> background, const CutMesh<dim> &mesh,
              const std::vector<unsigned int> &local_cells, unsigned int n_owned_cells);
  ~CutBoundary();
  CutBoundary(const CutBoundary &) = delete;
  CutBoundary &operator=(const CutBoundary &) = delete;

  /// Returns none for a cell that the surface does not cut.
  const Cell *find(const unsigned int cell) const {
    return places[cell] < cells.size() ? &cells[places[cell]] : nullptr;
  }

  bool has_twins(const unsigned int cell) const { return twins.count(cell) > 0; }
  /// Returns the one of a cell and its twins whose fluid is at a point, or is next to it. Returns
  /// none if the cell has no twins.
  std::optional<unsigned int> twin_at(unsigned int cell, const Tensor<1, dim> &reference) const;

  /// Returns whether a point is in the fluid, or at most `tolerance` beyond it.
  bool contains(const Tensor<1, dim> &x, double tolerance) const;

  const std::shared_ptr<const DomainSurface<dim>> surface;
  const std::unique_ptr<const Mesh<dim>> background;
  std::vector<Cell> cells;
  /// This has a point of each owned or ghost cell that tells it from its twins.
  std::vector<Tensor<1, dim>> anchors;
  /// These two lists are for the locally owned cells, in their order.
  std::vector<BoundaryBatch<dim>> points;
  std::vector<SampleBatch<dim>> samples;

private:
  /// These are the facets in a cell of the background, each with the twin that it bounds.
  struct Twins {
    CellMap<dim> map;
    std::vector<unsigned int> facets = {}, cells = {};
  };

  void add_surface(const FluidInput<dim> &fluid, const CellPieces<dim> &pieces, Cell &cell);

  std::vector<unsigned int> places;
  std::map<unsigned int, std::shared_ptr<Twins>> twins;
};

} // namespace ifem
