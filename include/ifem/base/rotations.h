#pragma once

#include <ifem/base/numbers.h>

namespace ifem {

/// An angular velocity or a torque has one component in 2D, about z.
template <int dim>
constexpr int n_rotations = dim == 2 ? 1 : 3;

template <int dim, typename Number = double>
using Axial = Tensor<1, n_rotations<dim>, Number>;

/// W, for which W r is the cross product of omega and r.
template <int dim, typename Number>
Tensor<2, dim, Number> skew(const Axial<dim, Number> &omega) {
  Tensor<2, dim, Number> W;
  for (int k = 0; k < n_rotations<dim>; ++k) {
    const int i = dim == 2 ? 0 : (k + 1) % 3, j = dim == 2 ? 1 : (k + 2) % 3;
    W[j][i] = omega[k];
    W[i][j] = -omega[k];
  }
  return W;
}

/// The torque of forces f at places r, from the sum of f_i r_j.
template <int dim, typename Number>
Axial<dim, Number> axial(const Tensor<2, dim, Number> &moments) {
  Axial<dim, Number> torque;
  for (int k = 0; k < n_rotations<dim>; ++k) {
    const int i = dim == 2 ? 0 : (k + 1) % 3, j = dim == 2 ? 1 : (k + 2) % 3;
    torque[k] = moments[j][i] - moments[i][j];
  }
  return torque;
}

/// The cross product of r and f.
template <int dim, typename Number>
Axial<dim, Number> moment(const Tensor<1, dim, Number> &r, const Tensor<1, dim, Number> &f) {
  return axial(outer_product(f, r));
}

/// The angular velocity with this angular momentum, from the sum of r_i r_j over the same mass.
template <int dim>
Axial<dim> angular_velocity(const Axial<dim> &momentum, const Tensor<2, dim> &second_moments) {
  if constexpr (dim == 2)
    return momentum / trace(second_moments);
  else
    return invert(plus_identity(-second_moments, trace(second_moments))) * momentum;
}

/// Adds up a mass and its motion, about a place near it.
template <int dim>
struct MassMoments {
  void add(const Simd &dm, const Tensor<1, dim, Simd> &position,
           const Tensor<1, dim, Simd> &velocity) {
    const Tensor<1, dim, Simd> r = position - Tensor<1, dim, Simd>(origin);
    mass += sum_lanes(dm);
    first += sum_lanes(r * dm);
    momentum += sum_lanes(velocity * dm);
    angular += sum_lanes(moment(r, velocity) * dm);
    for (int d = 0; d < dim; ++d)
      second[d] += sum_lanes(r * Simd(r[d] * dm));
  }

  Tensor<1, dim> center() const { return origin + first / mass; }
  Tensor<1, dim> velocity() const { return momentum / mass; }
  /// These two are about the centre.
  Tensor<2, dim> second_moments() const { return second - outer_product(first, first) / mass; }
  Axial<dim> spin() const {
    return angular_velocity<dim>(angular - moment(first, velocity()), second_moments());
  }

  /// Returns the velocity at a point in the rigid motion that has the same momenta.
  Tensor<1, dim> velocity_at(const Tensor<1, dim> &x) const {
    return velocity() + skew<dim>(spin()) * (x - center());
  }

  Tensor<1, dim> origin;
  double mass = 0;
  Tensor<1, dim> first = {}, momentum = {};
  Axial<dim> angular = {};
  Tensor<2, dim> second = {};
};

} // namespace ifem
