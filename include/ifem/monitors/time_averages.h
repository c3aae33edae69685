#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>
#include <ifem/monitors/stored_averages.h>

namespace ifem {

/// A vector and a scalar at one place.
template <int dim>
struct Averaged {
  Tensor<1, dim> vector;
  double scalar = 0;
};

/// The oscillatory shear index, from the means of the wall shear stress and of its magnitude.
template <int dim>
double oscillatory_index(const Averaged<dim> &mean) {
  return mean.scalar > 0 ? std::max(0., 0.5 * (1 - mean.vector.norm() / mean.scalar)) : 0;
}

/// This rank's part of all that is averaged.
template <int dim>
struct AveragedFields {
  /// The velocity and the pressure at the nodes of each cell.
  std::vector<Averaged<dim>> cells;
  /// The wall shear stress and its magnitude: at the nodes of each boundary face, and on the facets
  /// of each body, as in Measures. On a facet the vector is in its facet_axes.
  std::vector<Averaged<dim>> faces;
  std::vector<std::vector<Averaged<dim>>> facets;
};

/// As rows, unit vectors along a facet that turn with it. The last is zero.
template <int dim>
Tensor<2, dim> facet_axes(const std::array<Tensor<1, dim>, std::size_t{dim}> &corners) {
  Tensor<2, dim> axes;
  for (int i = 0; i < dim - 1; ++i) {
    const Tensor<1, dim> edge = corners[i + 1] - corners[0], rest = edge - axes * edge * axes;
    axes[i] = rest / std::max(rest.norm(), std::numeric_limits<double>::min());
  }
  return axes;
}

/// The means since `Output/Average from`, by the trapezoidal rule on the steps. A state must have
/// all its overlaps. All ranks call each function together.
template <int dim>
class TimeAverages {
public:
  bool has_begun() const { return last.has_value(); }

  /// The first state is that at which the averages begin.
  void add(const Configuration<dim> &state, const Measures<dim> &measures);

  /// Up to a state that need not be added. Before the beginning, that state's own values.
  AveragedFields<dim> means(const Configuration<dim> &state, const Measures<dim> &measures) const;

  StoredAverages store(const Discretization<dim> &spaces) const;
  /// Interpolates them if the mesh is another.
  void restore(const StoredAverages &stored, const Discretization<dim> &spaces);

private:
  double from = 0, time = 0;
  AveragedFields<dim> integrals;
  std::optional<AveragedFields<dim>> last;
};

} // namespace ifem
