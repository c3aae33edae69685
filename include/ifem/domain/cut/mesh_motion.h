#pragma once

#include <ifem/domain/cut/cut_mesh.h>
#include <ifem/domain/cut/cut_numbering.h>
#include <ifem/input/domain/domain_surface.h>

namespace ifem {

class Factors;

/// A MeshMotion carries the cells of a CutMesh along with a surface that moves. Each cell keeps its
/// part of the fluid and of the surface, so nothing is cut anew, and a wall stays as tight as it
/// was.
///
/// The displacement is multilinear on each cell. It fits that of the surface by least squares, with
/// a penalty on the jumps of its gradient that continues it smoothly to all cells. So an affine
/// motion is exact, and the volume is right to fourth order. Every rank finds all of it.
template <int dim>
class MeshMotion {
public:
  static constexpr unsigned int n_corners = 1U << dim;

  /// It keeps a reference to the surface.
  MeshMotion(const CutMesh<dim> &mesh, const CutNumbering<dim> &numbering,
             const DomainSurface<dim> &surface, Place place);
  ~MeshMotion();
  MeshMotion(const MeshMotion &) = delete;
  MeshMotion &operator=(const MeshMotion &) = delete;

  /// Finds the motion at a time; see WallMotion::evaluate. Throws a FormulaError if it is not
  /// finite, or turns a cell inside out.
  void solve(double time, double tiny_time);

  /// Returns the motion of a point of a cell, which is given by its number in the CutMesh.
  MovingPoint<dim> at(unsigned int cell, const Tensor<1, dim> &reference) const;

  /// Returns the motion of a vertex of the surface.
  MovingPoint<dim> of_vertex(unsigned int vertex) const;

private:
  using Combination = std::vector<std::pair<unsigned int, double>>;

  struct Site {
    unsigned int cell;
    Tensor<1, dim> reference;
    double weight;
  };

  void number_corners(const CutNumbering<dim> &numbering);
  void add_sites(const CutMesh<dim> &mesh, unsigned int cell);
  void factorize(const CutMesh<dim> &mesh);
  void require_no_folds(double time) const;

  const DomainSurface<dim> &surface;
  const Place place;
  /// This has the map of each cell at rest.
  std::vector<CellMap<dim>> maps;

  /// A node is a corner of some cells. This has the node at each corner of each cell.
  std::vector<std::array<unsigned int, n_corners>> cell_nodes;
  /// This says how each node follows from the unknowns. It is one of them unless it hangs.
  std::vector<Combination> combinations;
  std::size_t n_unknowns = 0;
  std::unique_ptr<Factors> factors;

  /// These are the quadrature points on the surface, in the cells and on the facets.
  std::vector<Site> sites;
  std::vector<typename WallMotion<dim>::Point> points;
  std::vector<Site> vertex_sites;

  std::vector<MovingPoint<dim>> nodes;
};

} // namespace ifem
