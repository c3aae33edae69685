#pragma once

#include <ifem/physics/material.h>

#include <array>

namespace ifem {

/// This is the number of strains in the plane of a shell. They are E_11 and, in 3D, E_22 and
/// 2 E_12. Their stresses are S_11, S_22 and S_12.
template <int dim>
constexpr int n_plane_strains = dim == 2 ? 1 : 3;

template <int dim>
using PlaneVector = Tensor<1, n_plane_strains<dim>, Simd>;
template <int dim>
using PlaneMatrix = Tensor<2, n_plane_strains<dim>, Simd>;

/// A Lamina is a batch of points in one layer of a shell, at which no stress acts along the normal.
template <int dim>
struct Lamina {
  const std::vector<std::shared_ptr<const Material<dim>>> &materials;
  bool is_compressible;
  /// The rows are orthonormal vectors of the reference shape, and the last is the normal.
  Tensor<2, dim, Simd> basis;
  Tensor<1, dim, Simd> position, displacement;
  double time;
};

/// A PlaneStress is the answer of a solid's materials to Green's strain in the plane of a Lamina.
/// The stretch along the normal keeps the volume of an incompressible solid. In any other it is
/// found by Newton's method.
template <int dim>
struct PlaneStress {
  /// Throws a std::domain_error if no deformation has this strain.
  PlaneStress(const Lamina<dim> &lamina, const PlaneVector<dim> &strain, bool with_tangent);

  /// Returns Cauchy's stress in the basis that Gram and Schmidt's process makes of the deformed
  /// one.
  Tensor<2, dim, Simd> cauchy_stress() const;

  /// This is the upper triangular factor of C in the lamina's basis.
  Tensor<2, dim, Simd> stretch;
  Simd energy = 0;
  PlaneVector<dim> stress;
  PlaneMatrix<dim> tangent;
  /// These two are as in ElasticResponse.
  Tensor<1, dim, Simd> pull;
  Simd spring = 0;

private:
  /// These are the stress along the normal, and its derivatives by the strains in the plane and by
  /// that along the normal.
  struct Across {
    Simd stress;
    PlaneVector<dim> coupling;
    Simd stiffness;
  };

  Across evaluate(const Lamina<dim> &lamina, bool with_tangent);
  void keep_volume(const Lamina<dim> &lamina, const PlaneVector<dim> &strain, bool with_tangent);
  void relax_normal(const Lamina<dim> &lamina);
};

} // namespace ifem
