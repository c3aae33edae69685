#include <ifem/coupling/interface_term.h>
#include <ifem/coupling/surface/formulation.h>
#include <ifem/coupling/surface/surface_coupling.h>
#include <ifem/coupling/surfaces_inside.h>

namespace ifem {

namespace {

template <int dim>
class SurfaceFormulation : public Formulation<dim> {
public:
  SurfaceFormulation() : Formulation<dim>("surface", Formulation<dim>::Interface::thin) {}

  bool is_offered() const override { return false; }

  Immersion immerse(const Case<dim> &input, const Body<dim> &body) const override {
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

  void add_terms(const Configuration<dim> &state, const std::vector<unsigned int> &bodies,
                 Terms<dim> &terms) const override {
    terms.push_back(make_surface_coupling(state, bodies));
    terms.push_back(make_interface_term(state, bodies));
  }

  void check_state(const Configuration<dim> &state,
                   const std::vector<unsigned int> &bodies) const override {
    require_surfaces_inside(state, bodies);
  }
};

} // namespace

template <int dim>
const Formulation<dim> &surface_formulation() {
  static const SurfaceFormulation<dim> formulation;
  return formulation;
}

template const Formulation<2> &surface_formulation();
template const Formulation<3> &surface_formulation();

} // namespace ifem
