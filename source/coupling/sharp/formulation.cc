#include <ifem/coupling/interface_term.h>
#include <ifem/coupling/sharp/elastodynamics.h>
#include <ifem/coupling/sharp/enclosed_volume.h>
#include <ifem/coupling/sharp/extension.h>
#include <ifem/coupling/sharp/formulation.h>

namespace ifem {

namespace {

template <int dim>
class SharpFormulation : public Formulation<dim> {
public:
  SharpFormulation() : Formulation<dim>("sharp", Formulation<dim>::Interface::sharp) {}

  Immersion immerse(const Case<dim> &input, const Body<dim> & /*body*/) const override {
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

  void add_terms(const Configuration<dim> &state, const std::vector<unsigned int> &bodies,
                 Terms<dim> &terms) const override {
    terms.push_back(make_elastodynamics(state, bodies));
    terms.push_back(make_enclosed_volumes(state, bodies));
    terms.push_back(make_interface_term(state, bodies));
    terms.push_back(make_extension(state, bodies));
  }
};

} // namespace

template <int dim>
const Formulation<dim> &sharp_formulation() {
  static const SharpFormulation<dim> formulation;
  return formulation;
}

template const Formulation<2> &sharp_formulation();
template const Formulation<3> &sharp_formulation();

} // namespace ifem
