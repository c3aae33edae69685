#pragma once

#include <ifem/base/parallel.h>
#include <ifem/geometry/band.h>
#include <ifem/geometry/cell_map.h>
#include <ifem/geometry/polyhedron.h>
#include <ifem/input/coarse_mesh.h>
#include <ifem/input/ids.h>

namespace ifem {

/// A Mesh is a triangulation with its true geometry. The triangulation keeps the coordinates of its
/// source, so that manifolds stay valid; its placing and a file's curved cells enter through
/// nodes().
template <int dim>
class Mesh {
public:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;
  using Nodes = std::vector<Tensor<1, dim>>;
  using Generator = std::function<void(dealii::Triangulation<dim> &)>;

  /// Makes the coarse mesh: distributed by p4est, or else whole on every rank. With `previous` it
  /// is that one's, so that a file is read once and may change during a run. A `generator` takes
  /// the place of the input's.
  Mesh(const MeshInput<dim> &input, const Ranks &ranks, bool distributed,
       const Mesh *previous = nullptr, const Generator &generator = {});

  /// Applies `Refinements` and `Refine where`.
  void refine();
  /// Applies the `Refine where` of any input.
  void refine_locally(const MeshInput<dim> &entries);
  /// Refines the cells in a band, and partitions a distributed mesh by their work.
  void refine_in(const Band<dim> &band);
  /// Halves the cells for whose nodes `is_wanted` holds, and returns whether there were any.
  bool refine_where(const std::function<bool(const Nodes &)> &is_wanted);

  /// Throws an InputError if this mesh would not fit in memory with so many cells.
  void require_room(double n_cells, const Place &place) const;

  dealii::Triangulation<dim> &triangulation() { return *tria; }
  const dealii::Triangulation<dim> &triangulation() const { return *tria; }

  /// Returns the real positions of the Lagrange nodes of each cell.
  std::vector<std::vector<Tensor<1, dim>>> nodes(const std::vector<Cell> &cells,
                                                 unsigned int degree) const;

  /// Returns the maps of these cells. Throws on all ranks if one of them is inside out.
  std::vector<CellMap<dim>> maps(const std::vector<Cell> &cells, unsigned int degree) const;

  /// Does the same, and also throws if one of them is no parallelepiped.
  std::vector<CellMap<dim>> affine_maps(const std::vector<Cell> &cells, unsigned int degree) const;

  /// Returns the coarse mesh's boundary in its place, with its ids.
  PatchedSurface<dim> boundary_surface() const;

  const std::vector<std::string> &warnings() const { return annotations.warnings; }
  std::size_t n_simplices() const { return annotations.n_simplices; }

  MeshIds boundaries, regions;

  const MeshInput<dim> &input;

private:
  std::vector<Tensor<1, dim>> curved_nodes(const Cell &cell, unsigned int degree) const;

  Ranks ranks;
  /// This is the memory that the mesh may take, on all ranks together.
  double memory;

  std::unique_ptr<dealii::Triangulation<dim>> tria;
  std::shared_ptr<dealii::Triangulation<dim>> unrefined;
  MeshAnnotations<dim> annotations;
};

/// Returns the coarse cell that holds `cell`, and the position of `cell` among that one's 2^level
/// descendants in each direction.
template <int dim>
std::pair<typename Mesh<dim>::Cell, std::array<unsigned long, dim>>
place_in_coarse_cell(typename Mesh<dim>::Cell cell);

} // namespace ifem
