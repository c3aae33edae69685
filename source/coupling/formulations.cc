#include <ifem/coupling/formulations.h>
#include <ifem/coupling/sharp/formulation.h>
#include <ifem/coupling/surface/formulation.h>
#include <ifem/coupling/volume/formulations.h>
#include <ifem/coupling/wall/formulation.h>
#include <ifem/input/readers.h>

namespace ifem {

template <int dim>
const std::vector<const Formulation<dim> *> &formulations() {
  static const std::vector<const Formulation<dim> *> list = {
      &conservative_formulation<dim>(), &published_formulation<dim>(), &sharp_formulation<dim>(),
      &surface_formulation<dim>(),      &wall_formulation<dim>(),
  };
  return list;
}

template <int dim>
const Formulation<dim> &formulation_of(const Case<dim> &input, const SolidInput<dim> &solid) {
  const CouplingInput &coupling = input.coupling;
  const std::string name = !solid.formulation.empty() ? solid.formulation
                           : !coupling.other.empty()  ? coupling.other
                           : coupling.conservative    ? "conservative"
                                                      : "published";
  for (const Formulation<dim> *formulation : formulations<dim>())
    if (formulation->name == name)
      return *formulation;
  solid.place.fail("there is no formulation '" + name + "'");
}

template <int dim>
std::vector<std::string> offered_formulations() {
  std::vector<std::string> names;
  for (const Formulation<dim> *formulation : formulations<dim>())
    if (formulation->is_offered())
      names.push_back(formulation->name);
  return names;
}

template <int dim>
CouplingInput read_coupling(const Section &section, const std::vector<SolidInput<dim>> &solids) {
  CouplingInput coupling;
  const std::vector<std::string> names = offered_formulations<dim>();
  const std::string &name =
      names[section.choice({"Formulation", "conservative", "",
                            "The paper's equations, those with the terms that conserve "
                            "mass, or Nitsche's method on the solids' surfaces."},
                           names)];
  coupling.conservative = name != "published";
  if (coupling.conservative && name != "conservative")
    coupling.other = name;
  const bool is_published =
      !coupling.conservative ||
      std::any_of(solids.begin(), solids.end(),
                  [](const SolidInput<dim> &solid) { return solid.formulation == "published"; });
  read_published_constants(section, is_published, coupling);
  return coupling;
}

template const std::vector<const Formulation<2> *> &formulations();
template const std::vector<const Formulation<3> *> &formulations();
template const Formulation<2> &formulation_of(const Case<2> &, const SolidInput<2> &);
template const Formulation<3> &formulation_of(const Case<3> &, const SolidInput<3> &);
template std::vector<std::string> offered_formulations<2>();
template std::vector<std::string> offered_formulations<3>();
template CouplingInput read_coupling(const Section &, const std::vector<SolidInput<2>> &);
template CouplingInput read_coupling(const Section &, const std::vector<SolidInput<3>> &);

} // namespace ifem
