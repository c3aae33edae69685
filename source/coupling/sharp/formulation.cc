#include <ifem/coupling/interface_term.h>
#include <ifem/coupling/sharp/elastodynamics.h>
#include <ifem/coupling/sharp/enclosed_volume.h>
#include <ifem/coupling/sharp/extension.h>
#include <ifem/coupling/sharp/formulation.h>

namespace ifem {

namespace {

template <int dim>
Immersion immerse_sharply(const Case<dim> &input, const Body<dim> & /*body*/) {
  // It keeps the extension of the velocity from growing across a large body.
  constexpr double viscosity_inside = 1e-6;
  Immersion immersion;
  immersion.medium_change.add(medium_of(input.fluid), -1);
  immersion.medium_change.viscosity *= 1 - viscosity_inside;
  immersion.medium_change.sheared *= 1 - viscosity_inside;
  immersion.carries_pressure = true;
  immersion.slip_penalty = {
      input.fluid.viscosity,
      input.method.nitsche_penalty * input.fluid.degree * input.fluid.degree / 4, 0};
  return immersion;
}

template <int dim>
void add_sharp_terms(const Configuration<dim> &state, const std::vector<unsigned int> &bodies,
                     Terms<dim> &terms) {
  terms.push_back(make_elastodynamics(state, bodies));
  terms.push_back(make_enclosed_volumes(state, bodies));
  terms.push_back(make_interface_term(state, bodies));
  terms.push_back(make_extension(state, bodies));
}

} // namespace

template <int dim>
Formulation<dim> sharp_formulation() {
  return {"sharp", false, true, immerse_sharply<dim>, add_sharp_terms<dim>};
}

template Formulation<2> sharp_formulation();
template Formulation<3> sharp_formulation();

} // namespace ifem
