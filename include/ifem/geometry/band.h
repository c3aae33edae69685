#pragma once

#include <ifem/geometry/box_tree.h>

#include <vector>

namespace ifem {

/// Where the fluid's mesh is refined beyond the input: round a point near each vertex of the
/// solids' surfaces. It alone determines the adapted mesh, and its partition.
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

  /// The position and the cell size of each point in turn.
  std::vector<double> to_numbers() const {
    std::vector<double> numbers;
    for (const Point &point : points)
      for (int d = 0; d <= dim; ++d)
        numbers.push_back(d < dim ? point.position[d] : point.cell_size);
    return numbers;
  }

  static Band from_numbers(const std::vector<double> &numbers, const unsigned int levels,
                           const double width) {
    Band band{std::vector<Point>(numbers.size() / (dim + 1)), levels, width};
    auto number = numbers.begin();
    for (Point &point : band.points)
      for (int d = 0; d <= dim; ++d)
        (d < dim ? point.position[d] : point.cell_size) = *number++;
    return band;
  }

  /// In cells: how far a surface may be from the points before the band is redone, and how far
  /// ahead of the fastest vertex its point is put.
  double margin() const { return width - 0.25; }
  double lead() const { return width - 0.5; }

  std::vector<Point> points;
  unsigned int levels = 0;
  /// How many cells the refinement reaches from the points.
  double width = 0;
};

} // namespace ifem
