#include <ifem/base/text.h>
#include <ifem/input/readers.h>
#include <ifem/physics/material_registry.h>
#include <ifem/physics/materials/active_fibers.h>
#include <ifem/physics/materials/fibers.h>
#include <ifem/physics/materials/holzapfel_gasser_ogden.h>
#include <ifem/physics/materials/mooney_rivlin.h>
#include <ifem/physics/materials/neo_hookean.h>
#include <ifem/physics/materials/saint_venant_kirchhoff.h>
#include <ifem/physics/materials/tether.h>
#include <ifem/physics/materials/volume_penalty.h>

namespace ifem {

namespace {

std::vector<MaterialModel> &models() {
  static std::vector<MaterialModel> list = {
      MaterialModel::of<NeoHookean>("neo-Hookean"),
      MaterialModel::of<SaintVenantKirchhoff>("Saint Venant-Kirchhoff"),
      MaterialModel::of<MooneyRivlin>("Mooney-Rivlin"),
      MaterialModel::of<HolzapfelGasserOgden>("Holzapfel-Gasser-Ogden"),
      MaterialModel::of<Fibers>("fibers"),
      MaterialModel::of<ActiveFibers>("active fibers"),
      MaterialModel::of<Tether>("tether"),
  };
  return list;
}

} // namespace

void register_material(MaterialModel model) {
  add_or_replace(models(), std::move(model));
}

std::vector<std::string> material_models() {
  std::vector<std::string> names;
  for (const MaterialModel &model : models())
    names.push_back(model.name);
  return names;
}

template <int dim>
std::shared_ptr<const Material<dim>> read_material(const Section &section,
                                                   const bool compressible) {
  const MaterialModel &model = read_named(
      section,
      {"Model", "neo-Hookean", "", "The material law. Those of lipid sheets need Kind = membrane."},
      models());
  return std::get<dim - 2>(model.readers)(section, compressible);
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
