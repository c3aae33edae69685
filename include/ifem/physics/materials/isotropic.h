#pragma once

#include <ifem/input/section.h>
#include <ifem/physics/material.h>

namespace ifem {

inline double read_shear_modulus(const Section &section) {
  return section.real({"Shear modulus", "1", "Pa", "G."}, Range::not_negative());
}

/// beta = nu / (1 - 2 nu), so that Lame's first modulus is 2 G beta. An incompressible solid gets
/// zero: the pressure keeps its volume.
inline double read_beta(const Section &section, const bool compressible) {
  const double nu =
      section.real({"Poisson ratio", "0.3", "", "nu; it has no effect in an incompressible solid."},
                   Range::between(-1, compressible ? 0.5 : std::nextafter(0.5, 1)));
  return compressible ? nu / (1 - 2 * nu) : 0;
}

/// (J^(-2 beta) - 1) / (2 beta), which tends to -ln J as beta goes to zero. Added to tr C / 2, it
/// leaves the reference shape free of stress.
template <typename Number>
Number volumetric_energy(const Number &J, const double beta) {
  if (std::abs(beta) < 1e-8)
    return -log(J);
  return (exp(-2 * beta * log(J)) - 1.0) / (2 * beta);
}

} // namespace ifem
