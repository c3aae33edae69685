#pragma once

#include <ifem/core/configuration.h>

namespace ifem {

/// The Laplacian that is most like the symmetric gradient lies between its factors for shear and
/// for compression, 1 and 2.
constexpr double laplacian_of_fluid = 1.3;

/// One cell's parts of the StokesBlocks. With v and q the shape functions, they are the integrals
/// of
///
///     scalar     alpha rho v_i v_j + mu grad v_i . grad v_j, and the convection
///     gradient   -q_k grad v_i, where the medium is incompressible
///     wetted     q_k q_l, there too
///     relaxed    c1 q_k q_l, which only the published formulation has
struct StokesCell {
  struct Settings {
    double alpha;
    bool with_convection, with_sharp_bodies, with_walls;
    /// The mean over the cell of what the solids add beyond the Medium.
    double solid_viscosity;
    /// If not, `scalar` stays empty.
    bool with_scalar = true;
    /// This is the mean of a drag, which adds to alpha rho.
    double friction = 0;
  };

  /// `plain_rule` is for a cell that is not cut.
  template <int dim>
  StokesCell(const Configuration<dim> &state, const BatchRule<dim> &plain_rule, unsigned int cell,
             const Settings &settings);

  std::vector<double> scalar, convection, gradient, wetted, relaxed;
  /// Each node's part of the diagonal of the mass matrix.
  std::vector<double> mass_shares;
  /// The first is alpha times the cell's mass, and the second the mean.
  double mass = 0, viscosity = 0;
  /// `scalar` on the vertices, once it is known.
  std::vector<double> coarse;
};

} // namespace ifem
