#pragma once

#include <ifem/geometry/box_tree.h>
#include <ifem/input/place.h>

#include <deal.II/base/tensor.h>

#include <boost/container/static_vector.hpp>

#include <array>
#include <optional>

namespace ifem {

using dealii::Tensor;

/// FieldData are the values of a `Field` section, at points in their place.
struct FieldData {
  /// A Simplex is a segment, a triangle or a tetrahedron, by its points. Cell data are at `cell`.
  struct Simplex {
    boost::container::static_vector<unsigned int, 4> points;
    unsigned int cell;
  };

  std::vector<Tensor<1, 3>> points;
  /// Scattered points have none.
  std::vector<Simplex> simplices;
  bool is_nodal = true;
  unsigned int n_components = 1;
  /// This has the components for each point or each cell in turn.
  std::vector<double> values;
};

/// A GivenField is a function of position from a file. It is linear on simplices, and beyond them
/// has the value of their nearest point. Between scattered points it is a moving least-squares fit,
/// which passes through them and is exact for a linear function.
class GivenField {
public:
  /// In 2D it takes no notice of z. With a `reach` of 0 it takes a quarter of the data's size.
  GivenField(FieldData data, unsigned int dimension, double reach, Place place);

  unsigned int n_components() const { return data.n_components; }

  /// Throws a FormulaError if the point is out of reach. It is not thread-safe.
  const std::array<double, 3> &operator()(Tensor<1, 3> x) const;

private:
  /// A Fit has weights for some points. Its `miss` is the distance of x from their span, as a part
  /// of the distance of the farthest.
  struct Fit {
    std::vector<std::pair<unsigned int, double>> weights;
    double distance, miss;
  };

  /// These two add the values at x, and return its distance from the data.
  double interpolate(const Tensor<1, 3> &x) const;
  double fit(const Tensor<1, 3> &x) const;
  Fit fit_to_nearest(const Tensor<1, 3> &x, std::size_t n) const;
  /// Calls `is_enough(radius)` with growing radii, and each time puts what lies within into `near`.
  template <typename Test>
  void search(const Tensor<1, 3> &x, const Test &is_enough) const;
  void add_values(std::size_t index, double weight) const;

  FieldData data;
  const unsigned int dimension;
  const Place place;
  Box<3> box;
  double reach;
  /// This projects on the directions in which the points spread.
  Tensor<2, 3> span;
  /// This has the boxes of the simplices, or else the points.
  BoxTree<3> tree;

  mutable std::vector<unsigned int> near;
  mutable std::optional<Tensor<1, 3>> last_point;
  mutable std::array<double, 3> last_values = {};
};

} // namespace ifem
