#pragma once

#include <ifem/geometry/box_tree.h>

#include <vector>

namespace ifem {

/// Where the fluid's mesh is refined beyond the input: round a point near each vertex of the
/// solids' surfaces, and round the eddies of the flow. It alone determines the adapted mesh, and
/// its partition.
template <int dim>
struct Band {
  struct Point {
    Tensor<1, dim> position;
    /// Of the finest fluid cells there.
    double cell_size;
  };

  /// Round each point, to so many cells on each side.
  std::vector<Box<dim>> boxes(const double n_cells) const {
    std::vector<Box<dim>> result(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
      result[i].include(points[i].position);
      result[i] = result[i].padded(n_cells * points[i].cell_size);
    }
    return result;
  }

  /// Gives the work of a cell with some centre. The terms on a surface make the cells near it
  /// more expensive.
  auto weights() const {
    return [tree = BoxTree<dim>(boxes(1))](const Tensor<1, dim> &center) -> unsigned int {
      return !tree.meets({center, center}) ? 1 : dim == 2 ? 5 : 12;
    };
  }

  /// Returns the position and the cell size of each point in turn, and then those of the eddies.
  /// The size of an eddy has a minus sign.
  std::vector<double> to_numbers() const {
    std::vector<double> numbers;
    for (const std::vector<Point> *list : {&points, &eddies})
      for (const Point &point : *list) {
        numbers.insert(numbers.end(), &point.position[0], &point.position[0] + dim);
        numbers.push_back(list == &points ? point.cell_size : -point.cell_size);
      }
    return numbers;
  }

  void add_numbers(const std::vector<double> &numbers) {
    for (std::size_t k = 0; k + dim < numbers.size(); k += dim + 1) {
      Point &point = (numbers[k + dim] > 0 ? points : eddies).emplace_back();
      std::copy_n(&numbers[k], dim, &point.position[0]);
      point.cell_size = std::abs(numbers[k + dim]);
    }
  }

  /// In cells: how far a surface may be from the points before the band is redone, and how far
  /// ahead of the fastest vertex its point is put.
  double margin() const { return width - 0.25; }
  double lead() const { return width - 0.5; }

  std::vector<Point> points;
  unsigned int levels = 0;
  /// How many cells the refinement reaches from the points.
  double width = 0;
  /// If this is false, the points serve only the partition.
  bool refines_points = true;
  /// Round each of these the cells are halved until they have its size, and at most `levels` times.
  std::vector<Point> eddies = {};
};

} // namespace ifem
