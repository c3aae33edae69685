#include <ifem/coupling/interface_term.h>
#include <ifem/coupling/surface/formulation.h>
#include <ifem/coupling/surface/surface_coupling.h>

namespace ifem {

namespace {

template <int dim>
Immersion immerse_membrane(const Case<dim> &input, const Body<dim> &body) {
  const Medium<double> outer = medium_of(input.fluid);
  Immersion immersion;
  Medium<double> &change = immersion.medium_change;
  change.density = body.bulk_density - outer.density;
  change.convected_density = input.fluid.convection ? change.density : 0;
  if (body.input.inner_viscosity) {
    change.viscosity = *body.input.inner_viscosity - outer.viscosity;
    change.sheared = -outer.sheared;
  }
  return immersion;
}

template <int dim>
void add_surface_terms(const Configuration<dim> &state, const std::vector<unsigned int> &bodies,
                       Terms<dim> &terms) {
  terms.push_back(make_surface_coupling(state, bodies));
  terms.push_back(make_interface_term(state, bodies));
}

} // namespace

template <int dim>
Formulation<dim> surface_formulation() {
  return {"surface", false, false, immerse_membrane<dim>, add_surface_terms<dim>, false};
}

template Formulation<2> surface_formulation();
template Formulation<3> surface_formulation();

} // namespace ifem
