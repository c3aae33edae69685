#pragma once

#include <ifem/base/numbers.h>

#include <array>
#include <vector>

/// Tensor-product Lagrange polynomials on the unit cell, evaluated at a batch of arbitrary points.
/// Nodes are numbered lexicographically, x fastest.
namespace ifem {

constexpr unsigned int max_nodes_1d = 5;

/// The nodes of the one-dimensional basis of a degree: those of dealii::FE_Q.
const std::vector<double> &lagrange_nodes(unsigned int degree);

/// The one-dimensional factors of all shape functions. With Dual coordinates they follow a point
/// that moves.
template <int dim, typename Coordinate = Simd>
struct Shapes {
  Shapes(const unsigned int degree, const Tensor<1, dim, Coordinate> &reference)
      : n(degree + 1), reference(reference) {
    if (degree != 2) {
      fill_any_degree();
      return;
    }
    for (int d = 0; d < dim; ++d) {
      const Coordinate &x = reference[d];
      value[d][0] = (2.0 * x - 1.0) * (x - 1.0);
      value[d][1] = 4.0 * x * (1.0 - x);
      value[d][2] = (2.0 * x - 1.0) * x;
      slope[d][0] = 4.0 * x - 3.0;
      slope[d][1] = 4.0 - 8.0 * x;
      slope[d][2] = 4.0 * x - 1.0;
    }
  }

  /// For other polynomials, whose values are yet to be set.
  explicit Shapes(const unsigned int n) : n(n) {}

  unsigned int n;
  Tensor<1, dim, Coordinate> reference;
  std::array<std::array<Coordinate, max_nodes_1d>, dim> value, slope;

private:
  [[gnu::noinline]] void fill_any_degree() {
    const std::vector<double> &nodes = lagrange_nodes(n - 1);
    for (int d = 0; d < dim; ++d)
      for (unsigned int i = 0; i < n; ++i) {
        Coordinate v = Simd(1.0);
        Coordinate s = Simd(0.0);
        for (unsigned int j = 0; j < n; ++j)
          if (j != i) {
            const double scale = 1 / (nodes[i] - nodes[j]);
            const Coordinate factor = (reference[d] - nodes[j]) * scale;
            s = Coordinate(s * factor + v * scale);
            v = Coordinate(v * factor);
          }
        value[d][i] = v;
        slope[d][i] = s;
      }
  }
};

/// The value of shape function i.
template <int dim>
Simd shape_value(const Shapes<dim> &shapes, unsigned int i) {
  Simd product = 1;
  for (int d = 0; d < dim; ++d, i /= shapes.n)
    product *= shapes.value[d][i % shapes.n];
  return product;
}

/// A vector field's value, and its gradient in unit-cell coordinates.
template <int dim, typename Number>
struct Jet {
  Tensor<1, dim, Number> value;
  Tensor<2, dim, Number> gradient;
};

template <typename Number, int dim>
Jet<dim, Number> varied(const Jet<dim, Simd> &value, const Jet<dim, Simd> &derivative) {
  return {varied<Number>(value.value, derivative.value),
          varied<Number>(value.gradient, derivative.gradient)};
}

template <int dim>
Jet<dim, Simd> operator*(const double factor, const Jet<dim, Simd> &jet) {
  return {factor * jet.value, factor * jet.gradient};
}

namespace detail {

// Both directions work one coordinate at a time, and on one component c. `fixed_n` is the number
// of nodes a direction, or 0 if that is known at run time only.

template <unsigned int fixed_n, bool with_gradient, int axis, int dim, typename Coordinate,
          typename Coefficient, typename Number>
[[gnu::always_inline]] inline void
interpolate(const Shapes<dim, Coordinate> &shapes, const Tensor<1, dim, Coefficient> *nodal,
            const int c, Number &value, Tensor<1, dim, Number> &gradient) {
  const unsigned int n = fixed_n > 0 ? fixed_n : shapes.n;
  const unsigned int stride = axis == 0 ? 1 : axis == 1 ? n : n * n;
  for (unsigned int i = 0; i < n; ++i) {
    Number inner = Simd(0.0);
    Tensor<1, dim, Number> inner_gradient;
    if constexpr (axis == 0)
      inner = nodal[i][c];
    else
      interpolate<fixed_n, with_gradient, axis - 1>(shapes, nodal + i * stride, c, inner,
                                                    inner_gradient);
    value += shapes.value[axis][i] * inner;
    if constexpr (with_gradient) {
      gradient[axis] += shapes.slope[axis][i] * inner;
      for (int d = 0; d < axis; ++d)
        gradient[d] += shapes.value[axis][i] * inner_gradient[d];
    }
  }
}

template <unsigned int fixed_n, bool with_gradient, int axis, int dim, typename Coordinate,
          typename Number>
[[gnu::always_inline]] inline void test(const Shapes<dim, Coordinate> &shapes, const Number &value,
                                        const Tensor<1, dim, Number> &gradient, const int c,
                                        Tensor<1, dim, Simd> *sums) {
  const unsigned int n = fixed_n > 0 ? fixed_n : shapes.n;
  const unsigned int stride = axis == 0 ? 1 : axis == 1 ? n : n * n;
  for (unsigned int i = 0; i < n; ++i) {
    Number inner = shapes.value[axis][i] * value;
    Tensor<1, dim, Number> inner_gradient;
    if constexpr (with_gradient) {
      inner += shapes.slope[axis][i] * gradient[axis];
      for (int d = 0; d < axis; ++d)
        inner_gradient[d] = shapes.value[axis][i] * gradient[d];
    }
    if constexpr (axis == 0)
      sums[i][c] += result_of(inner);
    else
      test<fixed_n, with_gradient, axis - 1>(shapes, inner, inner_gradient, c, sums + i * stride);
  }
}

} // namespace detail

/// The field with the given nodal values. Without `with_gradient` its gradient is left zero.
template <typename Number, bool with_gradient, int dim, typename Coordinate, typename Coefficient>
[[gnu::flatten, gnu::noinline]] Jet<dim, Number>
interpolate(const Shapes<dim, Coordinate> &shapes, const Tensor<1, dim, Coefficient> *nodal) {
  Jet<dim, Number> jet;
  for (int c = 0; c < dim; ++c) {
    Number value = Simd(0.0);
    Tensor<1, dim, Number> gradient;
    if (shapes.n == 3)
      detail::interpolate<3, with_gradient, dim - 1>(shapes, nodal, c, value, gradient);
    else
      detail::interpolate<0, with_gradient, dim - 1>(shapes, nodal, c, value, gradient);
    jet.value[c] = value;
    jet.gradient[c] = gradient;
  }
  return jet;
}

/// The value of one of its components.
template <typename Number, int dim, typename Coordinate, typename Coefficient>
Number interpolate_component(const Shapes<dim, Coordinate> &shapes,
                             const Tensor<1, dim, Coefficient> *nodal, const int c) {
  Number value = Simd(0.0);
  Tensor<1, dim, Number> unused;
  if (shapes.n == 3)
    detail::interpolate<3, false, dim - 1>(shapes, nodal, c, value, unused);
  else
    detail::interpolate<0, false, dim - 1>(shapes, nodal, c, value, unused);
  return value;
}

/// The transpose of that.
template <int dim, typename Coordinate, typename Number>
void test_component(const Shapes<dim, Coordinate> &shapes, const Number &value, const int c,
                    Tensor<1, dim, Simd> *sums) {
  if (shapes.n == 3)
    detail::test<3, false, dim - 1>(shapes, value, Tensor<1, dim, Number>(), c, sums);
  else
    detail::test<0, false, dim - 1>(shapes, value, Tensor<1, dim, Number>(), c, sums);
}

/// The transpose of interpolate: adds result_of(jet.value . v + jet.gradient : grad v) to the sum
/// of each shape function v, lane by lane.
template <bool with_gradient, int dim, typename Coordinate, typename Number>
[[gnu::flatten, gnu::noinline]] void test(const Shapes<dim, Coordinate> &shapes,
                                          const Jet<dim, Number> &jet,
                                          Tensor<1, dim, Simd> *__restrict sums) {
  for (int c = 0; c < dim; ++c)
    if (shapes.n == 3)
      detail::test<3, with_gradient, dim - 1>(shapes, jet.value[c], jet.gradient[c], c, sums);
    else
      detail::test<0, with_gradient, dim - 1>(shapes, jet.value[c], jet.gradient[c], c, sums);
}

} // namespace ifem
