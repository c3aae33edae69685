#include <ifem/physics/material_registry.h>
#include <ifem/physics/materials/active_fibers.h>
#include <ifem/physics/materials/fibers.h>
#include <ifem/physics/materials/holzapfel_gasser_ogden.h>
#include <ifem/physics/materials/mooney_rivlin.h>
#include <ifem/physics/materials/neo_hookean.h>
#include <ifem/physics/materials/saint_venant_kirchhoff.h>
#include <ifem/physics/materials/tether.h>

namespace ifem {

namespace {

template <int dim>
struct Model {
  std::string name;
  std::shared_ptr<const Material<dim>> (*read)(const Section &, bool compressible);
};

template <int dim, template <int> class Law>
std::shared_ptr<const Material<dim>> read(const Section &section, const bool compressible) {
  if constexpr (std::is_base_of_v<Material<dim>, Law<dim>>)
    return std::make_shared<Law<dim>>(section, compressible);
  else
    return std::make_shared<Hyperelastic<dim, Law<dim>>>(Law<dim>(section, compressible));
}

template <int dim>
std::vector<Model<dim>> models() {
  return {
      {"neo-Hookean", read<dim, NeoHookean>},
      {"Saint Venant-Kirchhoff", read<dim, SaintVenantKirchhoff>},
      {"Mooney-Rivlin", read<dim, MooneyRivlin>},
      {"Holzapfel-Gasser-Ogden", read<dim, HolzapfelGasserOgden>},
      {"fibers", read<dim, Fibers>},
      {"active fibers", read<dim, ActiveFibers>},
      {"tether", read<dim, Tether>},
  };
}

template <int dim>
struct VolumePenalty {
  template <typename Number>
  Number energy(const Tensor<2, dim, Number> &F, const MaterialPoint<dim> & /*point*/) const {
    const Number change = determinant(F) - 1.0;
    return 0.5 * kappa * change * change;
  }
  double modulus(const MaterialPoint<dim> & /*point*/) const { return 0; }

  double kappa;
};

} // namespace

std::vector<std::string> material_models() {
  std::vector<std::string> names;
  for (const Model<2> &model : models<2>())
    names.push_back(model.name);
  return names;
}

template <int dim>
std::shared_ptr<const Material<dim>> read_material(const Section &section,
                                                   const bool compressible) {
  const unsigned int index =
      section.choice({"Model", "neo-Hookean", "", "The material law."}, material_models());
  return models<dim>()[index].read(section, compressible);
}

template <int dim>
std::shared_ptr<const Material<dim>> make_volume_penalty(const double kappa) {
  return std::make_shared<Hyperelastic<dim, VolumePenalty<dim>>>(VolumePenalty<dim>{kappa});
}

template std::shared_ptr<const Material<2>> read_material(const Section &, bool);
template std::shared_ptr<const Material<3>> read_material(const Section &, bool);
template std::shared_ptr<const Material<2>> make_volume_penalty(double);
template std::shared_ptr<const Material<3>> make_volume_penalty(double);

} // namespace ifem
