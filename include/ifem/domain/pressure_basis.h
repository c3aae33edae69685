#pragma once

#include <ifem/geometry/cell_map.h>

namespace ifem {

/// A PressureBasis has the shape functions of the pressure on one cell.
///
/// The discontinuous ones are monomials in real coordinates, the constant first. Unlike those of
/// dealii::FE_DGP they hold a hydrostatic pressure on a skewed cell. The continuous ones are those
/// of dealii::FE_Q.
template <int dim>
class PressureBasis {
public:
  PressureBasis(const unsigned int degree, const bool continuous)
      : degree(degree), continuous(continuous) {
    const unsigned int n = degree + 1;
    for (unsigned int i = 0; i < (dim == 2 ? n * n : n * n * n); ++i) {
      const std::array<unsigned int, 3> index = {i % n, i / n % n, i / n / n};
      if (continuous || index[0] + index[1] + index[2] <= degree)
        indices.push_back(index);
    }
  }

  unsigned int size() const { return indices.size(); }
  bool is_continuous() const { return continuous; }

  /// Returns the coefficient of shape function i in the function 1.
  double in_constant(const unsigned int i) const { return continuous || i == 0 ? 1 : 0; }

  /// Writes the values of all shape functions. The points may lie outside the cell.
  template <typename Coordinate>
  void evaluate(const CellMap<dim> &map, const Tensor<1, dim, Coordinate> &reference,
                const Tensor<1, dim, Coordinate> &position, Coordinate *values) const {
    for_each(map, reference, position,
             [&](const unsigned int i, const auto &value) { values[i] = value; });
  }

  /// Calls `take(i, value)` for each, which keeps a kernel's values in registers.
  template <typename Coordinate, typename Take>
  void for_each(const CellMap<dim> &map, const Tensor<1, dim, Coordinate> &reference,
                const Tensor<1, dim, Coordinate> &position, const Take &take) const {
    const Tensor<1, dim, Coordinate> x = map.in_box(position);
    if (!continuous && degree == 1) {
      take(0, Simd(1.0));
      for (int d = 0; d < dim; ++d)
        take(1 + d, x[d]);
      return;
    }
    const auto factors = factors_at(continuous ? reference : x);
    for (unsigned int i = 0; i < size(); ++i) {
      Coordinate value = factors[0][indices[i][0]];
      for (int d = 1; d < dim; ++d)
        value *= factors[d][indices[i][d]];
      take(i, value);
    }
  }

private:
  /// These are the one-dimensional factors of all shape functions.
  template <typename Coordinate>
  [[gnu::noinline]] auto factors_at(const Tensor<1, dim, Coordinate> x) const {
    auto factors = Shapes<dim, Coordinate>(degree, x).value;
    for (int d = 0; d < dim && !continuous; ++d) {
      factors[d][0] = Simd(1.0);
      for (unsigned int k = 1; k <= degree; ++k)
        factors[d][k] = factors[d][k - 1] * x[d];
    }
    return factors;
  }

  unsigned int degree;
  bool continuous;
  std::vector<std::array<unsigned int, 3>> indices;
};

} // namespace ifem
