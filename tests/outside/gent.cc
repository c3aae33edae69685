#include <ifem/physics/material_registry.h>
#include <ifem/physics/materials/isotropic.h>
#include <ifem/program.h>

using namespace ifem;

/// W = -G Jm/2 ln(1 - (tr C - dim)/Jm), with the volumetric part of the neo-Hookean law.
template <int dim>
class Gent {
public:
  Gent(const Section &section, const bool compressible)
      : G(read_shear_modulus(section)), beta(read_beta(section, compressible)),
        limit(section.real({"Limit", "10", "", "Jm."}, Range::positive())) {}

  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> & /*point*/) const {
    return G * (-0.5 * limit * log(1.0 - (scalar_product(F, F) - dim) / limit) +
                volumetric_energy(determinant(F), beta));
  }

  double modulus(const MaterialPoint<dim> & /*point*/) const { return G; }

private:
  double G, beta, limit;
};

int main(int argc, char **argv) {
  register_material(MaterialModel::of<Gent>("Gent"));
  return run_program(argc, argv);
}
