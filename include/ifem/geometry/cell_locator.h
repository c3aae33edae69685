#pragma once

#include <ifem/geometry/box_tree.h>
#include <ifem/geometry/cell_map.h>
#include <ifem/geometry/periods.h>

#include <functional>
#include <optional>

namespace ifem {

template <int dim>
struct Location {
  unsigned int cell;
  Tensor<1, dim> reference;
};

/// The cells of a batch of points.
template <int dim>
struct BatchLocation {
  static constexpr double nowhere = -1;
  /// The index of each point's cell, or `nowhere`.
  Simd cell = nowhere;
  Tensor<1, dim, Simd> reference;
  /// How far outside that cell the point is, in units of the cell.
  Simd distance;
};

/// Point-in-cell search through a tree of bounding boxes.
///
/// A point on a face belongs to the cell that comes first in `order`, so ranks that see the same
/// cells choose the same one. A point outside all cells by less than `reach` of a cell belongs to
/// the nearest: two meshes of one curved wall never match exactly. In a periodic domain any image
/// of a point is found.
template <int dim>
class CellLocator {
public:
  static constexpr double reach = 0.1;

  /// Several cells may lie in one place, each with a part of its fluid. They are twins. A function
  /// of this type returns the one of them for a point in unit coordinates, or none for a cell that
  /// has no twins.
  using TwinChoice =
      std::function<std::optional<unsigned int>(unsigned int cell, const Tensor<1, dim> &)>;

  /// Keeps a reference to the cells. Without an `order`, they count in their own.
  explicit CellLocator(const std::vector<CellMap<dim>> &cells,
                       std::vector<unsigned long> order = {}, Periods<dim> periods = {},
                       TwinChoice choose_twin = {});

  /// Follows the cells after they have moved.
  void follow_cells();

  /// The cells that may be within reach of the box, in `order`.
  void find_near(const Box<dim> &box, std::vector<unsigned int> &found) const;

  /// The same, each with the shift that brings the box there. A cell may come more than once.
  using Image = std::pair<unsigned int, Tensor<1, dim>>;
  void find_near(const Box<dim> &box, std::vector<Image> &found) const;

  /// Locates points that lie close together, with one query of the tree.
  void locate(const std::vector<Tensor<1, dim, Simd>> &points,
              std::vector<BatchLocation<dim>> &locations) const;

  std::optional<Location<dim>> locate(const Tensor<1, dim> &point) const;

  const std::vector<CellMap<dim>> &cells;
  const TwinChoice choose_twin;

private:
  BoxTree<dim> tree;
  std::vector<unsigned long> order;
  Periods<dim> periods;
  mutable std::vector<unsigned int> scratch;
};

} // namespace ifem
