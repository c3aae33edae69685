#include <ifem/input/readers.h>
#include <ifem/physics/viscosities/carreau_yasuda.h>
#include <ifem/physics/viscosities/casson.h>
#include <ifem/physics/viscosities/cross.h>
#include <ifem/physics/viscosities/herschel_bulkley.h>
#include <ifem/physics/viscosities/power_law.h>
#include <ifem/physics/viscosity.h>

namespace ifem {

namespace {

std::vector<ViscosityModel> &viscosity_models() {
  static std::vector<ViscosityModel> list = {
      {"Newtonian", {"Minimum shear rate"}, nullptr},
      ViscosityModel::of<PowerLaw>("power law", {"Index"}),
      ViscosityModel::of<CarreauYasuda>(
          "Carreau-Yasuda", {"Infinite-shear viscosity", "Relaxation time", "Index", "Transition"}),
      ViscosityModel::of<Cross>("Cross", {"Infinite-shear viscosity", "Relaxation time", "Index"}),
      ViscosityModel::of<Casson>("Casson", {"Yield stress", "Regularization"}),
      ViscosityModel::of<HerschelBulkley>("Herschel-Bulkley",
                                          {"Yield stress", "Regularization", "Index"}),
  };
  return list;
}

} // namespace

void register_viscosity(ViscosityModel model) {
  add_or_replace(viscosity_models(), std::move(model));
}

std::shared_ptr<const ViscosityLaw> read_viscosity_law(const Section &section,
                                                       const double nominal) {
  const ViscosityModel &model = read_named(
      section, {"Model", "Newtonian", "", "How the viscosity depends on the rate of shear."},
      viscosity_models());
  const std::shared_ptr<ViscosityLaw> law = model.read != nullptr ? model.read(section) : nullptr;
  section.warn_of_defaults();
  const auto has = [&](const std::string &entry) {
    return std::count(model.entries.begin(), model.entries.end(), entry) > 0;
  };
  if (has("Index") && !section.is_set("Index"))
    section.warn("", "Index is not set, and so has its default.");
  if (section.is_set("Infinite-shear viscosity") && has("Infinite-shear viscosity") &&
      law->evaluate(1e12, nominal).val() >= nominal)
    section.warn("Infinite-shear viscosity",
                 "the fluid does not thin with shear. Fluid/Viscosity is the viscosity at rest, "
                 "and should be the greater.");
  if (law)
    law->min_rate = section.real({"Minimum shear rate", "0.001", "1/s",
                                  "The law is taken at the root of the sum of the squares of this "
                                  "and of the rate of shear."},
                                 Range::between(1e-30, 1e30));
  for (const ViscosityModel &other : viscosity_models())
    for (const std::string &entry : other.entries)
      section.not_used(entry, "Model");
  return law;
}

} // namespace ifem
