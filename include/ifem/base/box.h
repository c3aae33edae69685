#pragma once

#include <deal.II/base/tensor.h>

#include <algorithm>
#include <limits>

namespace ifem {

using dealii::Tensor;

/// An axis-parallel box that starts empty and grows round the points it is given.
template <int dim>
struct Box {
  Box() {
    for (int d = 0; d < dim; ++d) {
      lower[d] = std::numeric_limits<double>::max();
      upper[d] = std::numeric_limits<double>::lowest();
    }
  }

  Box(const Tensor<1, dim> &lower, const Tensor<1, dim> &upper) : lower(lower), upper(upper) {}

  void include(const Tensor<1, dim> &x) {
    for (int d = 0; d < dim; ++d) {
      lower[d] = std::min(lower[d], x[d]);
      upper[d] = std::max(upper[d], x[d]);
    }
  }

  void include(const Box &other) {
    include(other.lower);
    include(other.upper);
  }

  /// The box with `fraction` of its extent added on each side.
  Box widened(const double fraction) const {
    Box result = *this;
    result.lower -= fraction * extent();
    result.upper += fraction * extent();
    return result;
  }

  /// The box with `margin` added on each side.
  Box padded(const double margin) const {
    Box result = *this;
    for (int d = 0; d < dim; ++d) {
      result.lower[d] -= margin;
      result.upper[d] += margin;
    }
    return result;
  }

  Box moved(const Tensor<1, dim> &shift) const { return {lower + shift, upper + shift}; }

  bool contains(const Tensor<1, dim> &x) const {
    for (int d = 0; d < dim; ++d)
      if (x[d] < lower[d] || x[d] > upper[d])
        return false;
    return true;
  }

  Tensor<1, dim> extent() const { return upper - lower; }
  Tensor<1, dim> center() const { return 0.5 * (lower + upper); }

  Tensor<1, dim> lower, upper;
};

} // namespace ifem
