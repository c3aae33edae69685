#pragma once

#include <ifem/geometry/surface_shapes.h>
#include <ifem/physics/plane_stress.h>

namespace ifem {

/// These are the strains of a shell at a point, along two directions in its cell, or the resultants
/// that do work on them. With the position x and the unit director d they are the changes, from the
/// reference shape, of x_a . x_b / 2, of the symmetric part of x_a . d_b, and of x_a . d.
template <int dim, typename Number>
struct ShellStrains {
  Tensor<1, n_plane_strains<dim>, Number> stretch, bending;
  Tensor<1, dim - 1, Number> shear;
};

/// These are two vectors at each node of a cell: its position and its director, their changes, or
/// the forces on them. Each lane has a cell of its own.
template <int dim, typename Number>
struct ShellNodes {
  SurfaceField<dim, Number> place, director;
};

/// AssumedStrains are those of Bucalem and Bathe's MITC9 element. Each is taken at tying points,
/// which have one order less along the directions in which it differentiates. From those it is
/// interpolated to Gauss's three points a direction. So the element locks neither in shear nor in
/// stretching.
///
/// The stretching and the bending are not along the cell's coordinates, but along the tangents at
/// its middle, turned with the normal to each point. So a uniform stress is exact on a distorted
/// cell too, as in Wisniewski and Panasz's MITC9i.
template <int dim>
class AssumedStrains {
public:
  static constexpr unsigned int n_nodes = SurfaceMesh<dim>::nodes_per_cell, n_points = n_nodes,
                                n_ties = dim == 2 ? 2 : 16;

  /// These are the derivatives of the two fields along the two directions of a tying point's
  /// strain. For its shear it has the derivative of the place along a coordinate, and the director.
  template <typename Number>
  struct AtTie {
    std::array<Tensor<1, dim, Number>, 2> tangents, slopes;
    Tensor<1, dim, Number> along, director;
  };
  template <typename Number>
  using AtTies = std::array<AtTie<Number>, n_ties>;
  template <typename Number>
  using AtPoints = std::array<ShellStrains<dim, Number>, n_points>;

  /// This is what it needs of the reference shape. The rows of each of the `directions` are those
  /// of the strains at a tying point, as combinations of the coordinates.
  struct Reference {
    std::array<Tensor<2, dim - 1, Simd>, n_ties> directions;
    AtTies<Simd> at_ties;
  };

  static const AssumedStrains &get() {
    static const AssumedStrains element;
    return element;
  }

  /// Returns those directions at any point of some cells.
  static Tensor<2, dim - 1, Simd> directions_at(const SurfaceField<dim, Simd> &X,
                                                const SurfaceShapes<dim> &shapes);
  Reference make_reference(const ShellNodes<dim, Simd> &nodes) const;

  template <typename Number>
  AtTies<Number> interpolate(const Reference &reference,
                             const ShellNodes<dim, Number> &nodes) const {
    AtTies<Number> result;
    for (unsigned int t = 0; t < n_ties; ++t) {
      const Tie &tie = ties[t];
      AtTie<Number> &own = result[t];
      for (int a = 0; a < dim - 1; ++a) {
        const Tensor<1, dim, Number> tangent = combine(tie.slopes[a], nodes.place),
                                     slope = combine(tie.slopes[a], nodes.director);
        for (int k = 0; k < 2; ++k) {
          own.tangents[k] += reference.directions[t][tie.direction(k)][a] * tangent;
          own.slopes[k] += reference.directions[t][tie.direction(k)][a] * slope;
        }
        if (a == tie.strain)
          own.along = tangent;
      }
      if (tie.is_along())
        own.director = combine(tie.values, nodes.director);
    }
    return result;
  }

  /// Returns the strains from the reference shape and its changes. No two large numbers cancel.
  template <typename Number>
  AtPoints<Number> strains(const Reference &reference, const AtTies<Number> &changes) const {
    AtPoints<Number> result;
    for (unsigned int t = 0; t < n_ties; ++t) {
      const Tie &tie = ties[t];
      const auto &[X, D_slopes, X_along, D] = reference.at_ties[t];
      const auto &[w, slopes, w_along, change] = changes[t];
      const double factor = tie.is_along() ? 0.5 : 1;
      const Number stretch = factor * (X[0] * w[1] + w[0] * (X[1] + w[1])),
                   bending = factor * (w[0] * (D_slopes[1] + slopes[1]) + X[0] * slopes[1] +
                                       w[1] * (D_slopes[0] + slopes[0]) + X[1] * slopes[0]),
                   shear = w_along * (D + change) + X_along * change;
      for (const auto &[q, weight] : tie.weights) {
        result[q].stretch[tie.strain] += weight * stretch;
        result[q].bending[tie.strain] += weight * bending;
        if (tie.is_along())
          result[q].shear[tie.strain] += weight * shear;
      }
    }
    return result;
  }

  /// Returns the derivatives of the resultants' work by the nodes' places and directors.
  template <typename Number>
  ShellNodes<dim, Number> forces(const Reference &reference, const AtTies<Number> &changes,
                                 const AtPoints<Number> &resultants) const {
    ShellNodes<dim, Number> sums;
    for (unsigned int t = 0; t < n_ties; ++t) {
      const Tie &tie = ties[t];
      Number N = Simd(0.0), M = Simd(0.0), Q = Simd(0.0);
      for (const auto &[q, weight] : tie.weights) {
        N += weight * resultants[q].stretch[tie.strain];
        M += weight * resultants[q].bending[tie.strain];
        if (tie.is_along())
          Q += weight * resultants[q].shear[tie.strain];
      }
      const AtTie<Simd> &before = reference.at_ties[t];
      Tangents<dim, Number> forces, moments;
      for (int k = 0; k < (tie.is_along() ? 1 : 2); ++k) {
        const Tensor<1, dim, Number> x = before.tangents[1 - k] + changes[t].tangents[1 - k],
                                     force = N * x +
                                             M * (before.slopes[1 - k] + changes[t].slopes[1 - k]);
        for (int a = 0; a < dim - 1; ++a) {
          const Simd &part = reference.directions[t][tie.direction(k)][a];
          forces[a] += part * force;
          moments[a] += Number(part * M) * x;
        }
      }
      if (tie.is_along()) {
        forces[tie.direction(0)] += Q * (before.director + changes[t].director);
        spread(tie.values, Q * (before.along + changes[t].along), sums.director);
      }
      for (int a = 0; a < dim - 1; ++a) {
        spread(tie.slopes[a], forces[a], sums.place);
        spread(tie.slopes[a], moments[a], sums.director);
      }
    }
    return sums;
  }

  /// These are the shape functions at each of Gauss's points, the same in all lanes, and its
  /// weight.
  std::vector<SurfaceRuleBatch<dim>> points;
  /// This has, for each node, the weights that extrapolate from those points.
  std::array<std::array<double, n_points>, n_nodes> to_nodes;

private:
  using NodalWeights = std::array<double, n_nodes>;

  struct Tie {
    /// Returns whether its strain has one coordinate twice. It then ties a shear too.
    bool is_along() const { return strain < dim - 1; }

    int direction(const int k) const { return dim == 2 ? 0 : is_along() ? strain : k; }

    int strain;
    Tensor<1, dim - 1> unit;
    NodalWeights values;
    std::array<NodalWeights, dim - 1> slopes;
    /// These are its weights at Gauss's points.
    std::vector<std::pair<unsigned int, double>> weights;
  };

  AssumedStrains();

  template <typename Number>
  static Tensor<1, dim, Number> combine(const NodalWeights &weights,
                                        const SurfaceField<dim, Number> &field) {
    Tensor<1, dim, Number> sum;
    for (unsigned int i = 0; i < n_nodes; ++i)
      for (int d = 0; d < dim; ++d)
        sum[d] += weights[i] * field.nodal[i][d];
    return sum;
  }

  template <typename Number>
  static void spread(const NodalWeights &weights, const Tensor<1, dim, Number> &force,
                     SurfaceField<dim, Number> &sums) {
    for (unsigned int i = 0; i < n_nodes; ++i)
      for (int d = 0; d < dim; ++d)
        sums.nodal[i][d] += weights[i] * force[d];
  }

  std::vector<Tie> ties;
};

} // namespace ifem
