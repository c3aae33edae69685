#pragma once

#include <ifem/input/section.h>
#include <ifem/physics/material.h>
#include <ifem/physics/materials/parameter.h>

namespace ifem {

inline Entry shear_modulus_entry() {
  return {"Shear modulus", "1", "Pa", "G."};
}

inline Entry poisson_ratio_entry() {
  return {"Poisson ratio", "0.3", "", "nu; it has no effect in an incompressible solid."};
}

inline Range poisson_ratios(const bool compressible) {
  return Range::between(-1, compressible ? 0.5 : std::nextafter(0.5, 1));
}

/// Returns beta = nu / (1 - 2 nu), so that Lame's first modulus is 2 G beta. An incompressible
/// solid gets zero: the pressure keeps its volume.
inline double beta_of(const double nu, const bool compressible) {
  return compressible ? nu / (1 - 2 * nu) : 0;
}

/// These two are for a law whose moduli are plain numbers.
inline double read_shear_modulus(const Section &section) {
  return section.real(shear_modulus_entry(), Range::not_negative());
}

inline double read_beta(const Section &section, const bool compressible) {
  return beta_of(section.real(poisson_ratio_entry(), poisson_ratios(compressible)), compressible);
}

/// IsotropicModuli are G and beta, which may depend on the reference position.
template <int dim>
class IsotropicModuli {
public:
  IsotropicModuli(const Section &section, const bool compressible)
      : G(section, shear_modulus_entry(), Range::not_negative()),
        nu(section, poisson_ratio_entry(), poisson_ratios(compressible)),
        compressible(compressible) {}

  double modulus(const MaterialPoint<dim> &point) const { return G(point); }
  double beta(const MaterialPoint<dim> &point) const { return beta_of(nu(point), compressible); }
  bool is_uniform() const { return G.is_uniform() && nu.is_uniform(); }

private:
  MaterialParameter G, nu;
  bool compressible;
};

/// (J^(-2 beta) - 1) / (2 beta), which tends to -ln J as beta goes to zero. Added to tr C / 2, it
/// leaves the reference shape free of stress.
template <typename Number>
Number volumetric_energy(const Number &J, const double beta) {
  if (std::abs(beta) < 1e-8)
    return -log(J);
  return (exp(-2 * beta * log(J)) - 1.0) / (2 * beta);
}

} // namespace ifem
