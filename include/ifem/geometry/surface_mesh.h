#pragma once

#include <ifem/base/box.h>

#include <array>
#include <functional>
#include <vector>

namespace ifem {

/// A curved piece of a surface, or in 2D of a curve, as a map of the unit square or interval.
template <int dim>
struct SurfacePatch {
  /// Of its longest side.
  double length() const;

  std::function<Tensor<1, dim>(const Tensor<1, dim - 1> &)> map;
  /// For each side, the id that it has if the surface ends there.
  std::array<unsigned int, 2 * (dim - 1)> ids = {};
  unsigned int region = 0;
};

/// Appends three patches for a triangle, one at each corner. `map` takes the weights of the
/// corners, and side i of the `ids` begins at corner i.
void add_triangle_patches(const std::function<Tensor<1, 3>(const std::array<double, 3> &)> &map,
                          const std::array<unsigned int, 3> &ids, unsigned int region,
                          std::vector<SurfacePatch<3>> &patches);

/// A surface of Q2 cells. Their nodes are in lexicographic order, and their sides in deal.II's.
template <int dim>
struct SurfaceMesh {
  static constexpr unsigned int nodes_per_cell = dim == 2 ? 3 : 9,
                                nodes_per_side = dim == 2 ? 1 : 3;
  using Cell = std::array<unsigned int, nodes_per_cell>;

  /// Where the surface ends.
  struct Edge {
    unsigned int cell, side, id;
  };

  /// Cuts each patch into `n` cells along each side, joins them where their nodes coincide, and
  /// turns them alike: outwards if they are closed. Throws a std::invalid_argument if the surface
  /// branches, has one side only, or is several closed ones.
  SurfaceMesh(const std::vector<SurfacePatch<dim>> &patches, unsigned int n);

  /// In the order in which the cell's rim passes them, with the middle one second.
  std::array<unsigned int, nodes_per_side> side_nodes(unsigned int cell, unsigned int side) const;

  std::vector<Tensor<1, dim>> nodes;
  std::vector<Cell> cells;
  /// This has the region of each cell.
  std::vector<unsigned int> regions;
  std::vector<Edge> edges;

private:
  using SideIds = std::array<unsigned int, 2 * (dim - 1)>;

  void weld(const std::vector<Tensor<1, dim>> &loose);
  /// Gives the number of connected pieces.
  unsigned int orient(std::vector<SideIds> &ids);
  void flip(unsigned int cell, SideIds &ids);
};

/// The flat facets through the nodes of a cell, by their places in it.
template <int dim>
const std::vector<std::array<unsigned int, dim>> &cell_facets();

} // namespace ifem
