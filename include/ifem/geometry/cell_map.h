#pragma once

#include <ifem/base/box.h>
#include <ifem/geometry/shapes.h>

namespace ifem {

/// The edge of a cube of this volume.
template <int dim>
double cube_side(const double volume) {
  return dim == 2 ? std::sqrt(volume) : std::cbrt(volume);
}

/// A cell's map at a batch of points.
template <int dim, typename Coordinate = Simd>
struct Frame {
  Tensor<1, dim, Coordinate> position;
  /// d(unit cell)/d(real).
  Tensor<2, dim, Coordinate> inverse_jacobian;
  Coordinate determinant;

  /// n dS for a unit of area on a face of the unit cell, with n pointing out of the cell.
  Tensor<1, dim, Coordinate> face_area(const unsigned int face) const {
    return Coordinate((face % 2 == 0 ? -1.0 : 1.0) * determinant) * inverse_jacobian[face / 2];
  }
};

/// The map from the unit cell to one real cell.
template <int dim>
class CellMap {
public:
  /// From the real positions of the Lagrange nodes of `degree`.
  CellMap(unsigned int degree, std::vector<Tensor<1, dim>> nodes);

  /// The shapes must have the map's degree.
  template <typename Coordinate>
  Frame<dim, Coordinate> frame(const Shapes<dim, Coordinate> &shapes) const {
    if (!is_affine())
      return curved_frame(shapes);
    Frame<dim, Coordinate> result;
    result.determinant = Simd(determinant);
    for (int i = 0; i < dim; ++i) {
      result.position[i] = Simd(origin[i]);
      for (int j = 0; j < dim; ++j) {
        result.position[i] += jacobian[i][j] * shapes.reference[j];
        result.inverse_jacobian[i][j] = Simd(inverse[i][j]);
      }
    }
    return result;
  }

  Frame<dim> frame_at(const Tensor<1, dim, Simd> &reference) const {
    return frame(Shapes<dim>(degree, reference));
  }

  Tensor<2, dim, Simd> inverse_jacobian_at(const Tensor<1, dim, Simd> &reference) const {
    return is_affine() ? Tensor<2, dim, Simd>(inverse) : frame_at(reference).inverse_jacobian;
  }

  /// The unit-cell coordinates of any real points. Outside the cell the map is continued linearly
  /// from the nearest point of the unit cell, since the polynomial itself may fold close by.
  Tensor<1, dim, Simd> invert(const Tensor<1, dim, Simd> &position) const;

  /// Returns the same for the map's tangent at the centre.
  Tensor<1, dim, Simd> invert_tangent(const Tensor<1, dim, Simd> &position) const {
    Tensor<1, dim, Simd> reference;
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        reference[i] += inverse[i][j] * (position[j] - origin[j]);
    return reference;
  }

  bool is_affine() const { return nodes.empty(); }
  /// The image of the unit cell's centre.
  Tensor<1, dim> center() const {
    Tensor<1, dim> x = origin;
    for (int d = 0; d < dim; ++d)
      x += 0.5 * transpose(jacobian)[d];
    return x;
  }
  /// The box round the nodes. A curved cell may bulge a little beyond it.
  const Box<dim> &box() const { return bounds; }
  /// Real points in coordinates that go from -1 to 1 across that box.
  template <typename Coordinate>
  Tensor<1, dim, Coordinate> in_box(const Tensor<1, dim, Coordinate> &position) const {
    Tensor<1, dim, Coordinate> x;
    for (int d = 0; d < dim; ++d)
      x[d] = (position[d] - box_center[d]) * box_scale[d];
    return x;
  }
  /// The distance between the middles of the two faces across direction d.
  double length(const int d) const { return lengths[d]; }
  double min_length() const { return *std::min_element(lengths.begin(), lengths.end()); }
  double max_length() const { return *std::max_element(lengths.begin(), lengths.end()); }
  double volume() const { return measure; }
  /// The edge of a cube of the same volume.
  double size() const { return std::pow(measure, 1. / dim); }
  /// Whether the determinant is positive at all Gauss points.
  bool is_valid() const { return valid; }

private:
  template <typename Coordinate>
  [[gnu::noinline]] Frame<dim, Coordinate>
  curved_frame(const Shapes<dim, Coordinate> &shapes) const {
    const Jet<dim, Coordinate> x = interpolate<Coordinate, true>(shapes, nodes.data());
    const Tensor<2, dim, Coordinate> C = cofactors(x.gradient);
    const Coordinate det = C[0] * x.gradient[0];
    return {x.value, transpose(C) * Coordinate(1.0 / det), det};
  }

  unsigned int degree;
  std::vector<Tensor<1, dim>> nodes;
  /// The map if it is affine, or else its tangent at the centre.
  Tensor<1, dim> origin;
  Tensor<2, dim> jacobian, inverse;
  double determinant = 0, measure = 0;
  std::array<double, dim> lengths{};
  Box<dim> bounds;
  Tensor<1, dim> box_center, box_scale;
  bool valid = true;
};

} // namespace ifem
