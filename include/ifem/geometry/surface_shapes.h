#pragma once

#include <ifem/geometry/batch_rule.h>
#include <ifem/geometry/surface_mesh.h>

namespace ifem {

/// The Q2 shape functions of a cell of a surface, at a batch of points.
template <int dim>
struct SurfaceShapes {
  static constexpr unsigned int n = SurfaceMesh<dim>::nodes_per_cell;

  explicit SurfaceShapes(const Tensor<1, dim - 1, Simd> &unit) {
    const Shapes<dim - 1> factors(2, unit);
    for (unsigned int i = 0; i < n; ++i) {
      const Simd across = dim == 2 ? Simd(1) : factors.value[dim - 2][i / 3];
      value[i] = factors.value[0][i % 3] * across;
      slope[i][0] = factors.slope[0][i % 3] * across;
      if constexpr (dim == 3)
        slope[i][1] = factors.value[0][i % 3] * factors.slope[1][i / 3];
    }
  }

  /// Of a node.
  static Tensor<1, dim - 1> unit_position(const unsigned int i) {
    Tensor<1, dim - 1> unit;
    for (int a = 0; a < dim - 1; ++a)
      unit[a] = 0.5 * (a == 0 ? i % 3 : i / 3);
    return unit;
  }

  std::array<Simd, n> value;
  std::array<std::array<Simd, dim - 1>, n> slope;
};

/// The derivatives of a vector along a cell's coordinates.
template <int dim, typename Number>
using Tangents = std::array<Tensor<1, dim, Number>, std::size_t{dim - 1}>;

/// A vector field on one cell, or the sums of an equation there.
template <int dim, typename Number>
struct SurfaceField {
  Tensor<1, dim, Number> value(const SurfaceShapes<dim> &shapes) const {
    Tensor<1, dim, Number> sum;
    for (unsigned int i = 0; i < nodal.size(); ++i)
      for (int d = 0; d < dim; ++d)
        sum[d] += shapes.value[i] * nodal[i][d];
    return sum;
  }

  Tangents<dim, Number> tangents(const SurfaceShapes<dim> &shapes) const {
    Tangents<dim, Number> sums;
    for (int a = 0; a < dim - 1; ++a)
      for (unsigned int i = 0; i < nodal.size(); ++i)
        for (int d = 0; d < dim; ++d)
          sums[a][d] += shapes.slope[i][a] * nodal[i][d];
    return sums;
  }

  /// The transposes of those two, for the result_of a flux.
  template <typename Flux>
  void test(const SurfaceShapes<dim> &shapes, const Tensor<1, dim, Flux> &flux) {
    for (unsigned int i = 0; i < nodal.size(); ++i)
      for (int d = 0; d < dim; ++d)
        nodal[i][d] += shapes.value[i] * result_of(flux[d]);
  }

  template <typename Flux>
  void test(const SurfaceShapes<dim> &shapes,
            const std::array<Tensor<1, dim, Flux>, std::size_t{dim - 1}> &flux) {
    for (int a = 0; a < dim - 1; ++a)
      for (unsigned int i = 0; i < nodal.size(); ++i)
        for (int d = 0; d < dim; ++d)
          nodal[i][d] += shapes.slope[i][a] * result_of(flux[a][d]);
  }

  std::array<Tensor<1, dim, Number>, SurfaceShapes<dim>::n> nodal;
};

/// n dA for a unit of the cell's coordinates.
template <int dim, typename Number>
Tensor<1, dim, Number> normal_area(const Tangents<dim, Number> &a) {
  Tensor<1, dim, Number> N;
  for (int d = 0; d < dim; ++d)
    if constexpr (dim == 2)
      N[d] = (d == 0 ? 1.0 : -1.0) * a[0][1 - d];
    else
      N[d] = a[0][(d + 1) % 3] * a[1][(d + 2) % 3] - a[0][(d + 2) % 3] * a[1][(d + 1) % 3];
  return N;
}

/// The geometry of a surface at a batch of points.
template <int dim, typename Number>
struct SurfaceFrame {
  explicit SurfaceFrame(const Tangents<dim, Number> &a) : tangents(a), normal(normal_area<dim>(a)) {
    const Number square = normal * normal;
    area = sqrt(square);
    normal *= Number(1.0 / area);
    if constexpr (dim == 2)
      inverse_metric[0][0] = 1.0 / square;
    else
      for (int i = 0; i < 2; ++i)
        for (int j = 0; j < 2; ++j)
          inverse_metric[i][j] = (i == j ? 1.0 : -1.0) * (a[1 - i] * a[1 - j]) / square;
  }

  /// Raises the index of the derivatives of a vector.
  template <typename Other>
  Tangents<dim, Other> raised(const Tangents<dim, Other> &v) const {
    Tangents<dim, Other> sums;
    for (int a = 0; a < dim - 1; ++a)
      for (int b = 0; b < dim - 1; ++b)
        sums[a] += inverse_metric[a][b] * v[b];
    return sums;
  }

  Tangents<dim, Number> tangents;
  Tensor<1, dim, Number> normal;
  /// For a unit of the cell's coordinates.
  Number area;
  std::array<std::array<Number, dim - 1>, dim - 1> inverse_metric;
};

template <int dim>
struct SurfaceRuleBatch {
  SurfaceShapes<dim> shapes;
  /// Unused lanes have zero.
  Simd weight;
};

/// Gauss's rule with three points a direction, which gives an enclosed volume exactly: on the whole
/// cell, or on one of its sides.
template <int dim>
std::vector<SurfaceRuleBatch<dim>> surface_rule(const int side = -1) {
  const LineRule &gauss = gauss_rule(3);
  const unsigned int n = SurfaceMesh<dim>::nodes_per_cell / (side < 0 ? 1 : 3);
  std::vector<SurfaceRuleBatch<dim>> rule;
  for (unsigned int first = 0; first < n; first += n_lanes) {
    Tensor<1, dim - 1, Simd> unit;
    Simd weight([&](const auto l) { return first + l < n ? 1. : 0.; });
    for (unsigned int l = 0; l < n_lanes; ++l) {
      unsigned int q = std::min(first + l, n - 1);
      for (int a = 0; a < dim - 1; ++a)
        if (side >= 0 && a == side / 2)
          unit[a][l] = side % 2;
        else {
          unit[a][l] = gauss.points[q % 3];
          weight[l] *= gauss.weights[q % 3];
          q /= 3;
        }
    }
    rule.push_back({SurfaceShapes<dim>(unit), weight});
  }
  return rule;
}

} // namespace ifem
