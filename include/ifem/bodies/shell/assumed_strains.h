#pragma once

#include <ifem/geometry/surface_shapes.h>
#include <ifem/physics/plane_stress.h>

namespace ifem {

/// These are the strains of a shell at a point, in the coordinates of its cell, or the resultants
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
template <int dim>
class AssumedStrains {
public:
  static constexpr unsigned int n_nodes = SurfaceMesh<dim>::nodes_per_cell, n_points = n_nodes,
                                n_ties = dim == 2 ? 2 : 16;

  /// These are the derivatives of the two fields along the two coordinates of a tying point's
  /// strain, and the director itself.
  template <typename Number>
  struct AtTie {
    std::array<Tensor<1, dim, Number>, 2> tangents, slopes;
    Tensor<1, dim, Number> director;
  };
  template <typename Number>
  using AtTies = std::array<AtTie<Number>, n_ties>;
  template <typename Number>
  using AtPoints = std::array<ShellStrains<dim, Number>, n_points>;

  static const AssumedStrains &get() {
    static const AssumedStrains element;
    return element;
  }

  template <typename Number>
  AtTies<Number> interpolate(const ShellNodes<dim, Number> &nodes) const {
    AtTies<Number> result;
    for (unsigned int t = 0; t < n_ties; ++t) {
      const Tie &tie = ties[t];
      AtTie<Number> &own = result[t];
      for (int k = 0; k < (tie.is_along() ? 1 : 2); ++k) {
        own.tangents[k] = combine(tie.slopes[k], nodes.place);
        own.slopes[k] = combine(tie.slopes[k], nodes.director);
      }
      if (tie.is_along()) {
        own.tangents[1] = own.tangents[0];
        own.slopes[1] = own.slopes[0];
        own.director = combine(tie.values, nodes.director);
      }
    }
    return result;
  }

  /// Returns the strains from the reference shape and its changes. No two large numbers cancel.
  template <typename Number>
  AtPoints<Number> strains(const AtTies<Simd> &reference, const AtTies<Number> &changes) const {
    AtPoints<Number> result;
    for (unsigned int t = 0; t < n_ties; ++t) {
      const Tie &tie = ties[t];
      const auto &[X, D_slopes, D] = reference[t];
      const auto &[w, slopes, change] = changes[t];
      const double factor = tie.is_along() ? 0.5 : 1;
      const Number stretch = factor * (X[0] * w[1] + w[0] * (X[1] + w[1])),
                   bending = factor * (w[0] * (D_slopes[1] + slopes[1]) + X[0] * slopes[1] +
                                       w[1] * (D_slopes[0] + slopes[0]) + X[1] * slopes[0]),
                   shear = w[0] * (D + change) + X[0] * change;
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
  ShellNodes<dim, Number> forces(const AtTies<Simd> &reference, const AtTies<Number> &changes,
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
      for (int k = 0; k < (tie.is_along() ? 1 : 2); ++k) {
        const Tensor<1, dim, Number> x = reference[t].tangents[1 - k] + changes[t].tangents[1 - k];
        Tensor<1, dim, Number> force =
            N * x + M * (reference[t].slopes[1 - k] + changes[t].slopes[1 - k]);
        if (tie.is_along()) {
          force += Q * (reference[t].director + changes[t].director);
          spread(tie.values, Q * x, sums.director);
        }
        spread(tie.slopes[k], force, sums.place);
        spread(tie.slopes[k], M * x, sums.director);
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

    int strain;
    NodalWeights values;
    std::array<NodalWeights, 2> slopes;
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
