#include <ifem/coupling/ghost_penalty.h>
#include <ifem/coupling/interface_term.h>
#include <ifem/coupling/volume/formulations.h>
#include <ifem/coupling/volume/point_coupling.h>
#include <ifem/coupling/volume/subgrid_relaxation.h>

namespace ifem {

namespace {

/// Eqs. (69) to (71), (94) and (95).
template <int dim>
Medium<double> medium_change(const Case<dim> &input, const Body<dim> &body) {
  const Medium<double> fluid = medium_of(input.fluid);
  Medium<double> change;
  change.density = body.bulk_density - fluid.density;
  change.convected_density = body.bulk_density - fluid.convected_density;
  change.viscosity = body.input.viscosity - fluid.viscosity;
  change.incompressibility = body.input.compressible ? -1 : 0;
  change.sheared = -fluid.sheared;
  return change;
}

template <int dim>
class PublishedFormulation : public Formulation<dim> {
public:
  explicit PublishedFormulation(const std::string &name = "published")
      : Formulation<dim>(name, Formulation<dim>::Interface::volume) {}

  Immersion immerse(const Case<dim> &input, const Body<dim> &body) const override {
    Immersion immersion{medium_change(input, body), false, {}};
    // Eq. (96), and the viscous part of Eq. (97).
    if (body.input.compressible) {
      immersion.medium_change.relaxation = input.coupling.c1;
      immersion.medium_change.viscous_relaxation =
          input.coupling.c1 * input.coupling.c2 * 2 * body.input.viscosity / dim;
    }
    return immersion;
  }

  void add_terms(const Configuration<dim> &state, const std::vector<unsigned int> &bodies,
                 Terms<dim> &terms) const override {
    terms.push_back(make_point_coupling(state, bodies));
    terms.push_back(make_interface_term(state, bodies));
  }

  /// The slip penalties follow the viscosity of a fluid that is not Newtonian.
  void prepare_step(const Unknowns<Simd> & /*start*/, const std::vector<unsigned int> &bodies,
                    Configuration<dim> &state) const override {
    if (state.is_newtonian())
      return;
    for (const unsigned int s : bodies)
      state.immersions[s].slip_penalty.missing_viscosity =
          immerse(state.spaces.input, *state.spaces.bodies[s]).slip_penalty.missing_viscosity *
          state.viscosity_at_bodies / state.pure_fluid.viscosity;
  }

  bool is_condensed_locally() const override { return true; }
};

template <int dim>
class ConservativeFormulation : public PublishedFormulation<dim> {
public:
  ConservativeFormulation() : PublishedFormulation<dim>("conservative") {}

  bool penalizes_volume() const override { return true; }

  Immersion immerse(const Case<dim> &input, const Body<dim> &body) const override {
    return {medium_change(input, body),
            body.input.compressible,
            {std::max(0., input.fluid.viscosity - body.input.viscosity),
             input.method.surface_slip_penalty, input.method.volume_slip_penalty}};
  }

  void add_terms(const Configuration<dim> &state, const std::vector<unsigned int> &bodies,
                 Terms<dim> &terms) const override {
    PublishedFormulation<dim>::add_terms(state, bodies, terms);
    terms.push_back(make_ghost_penalty(state, bodies));
    terms.push_back(make_subgrid_relaxation(state, bodies));
  }
};

} // namespace

template <int dim>
const Formulation<dim> &published_formulation() {
  static const PublishedFormulation<dim> formulation;
  return formulation;
}

template <int dim>
const Formulation<dim> &conservative_formulation() {
  static const ConservativeFormulation<dim> formulation;
  return formulation;
}

void read_published_constants(const Section &section, const bool is_used, CouplingInput &coupling) {
  coupling.c1 = section.real(
      {"c1", "1", "1/(Pa s)",
       "Published form: how firmly the pressure is prescribed inside a compressible solid."},
      Range::positive());
  coupling.c2 = section.integer(
      {"c2", "0", "",
       "Published form: that pressure is zero (0) or the solid's mean normal stress (1)."},
      0, 1);
  if (!is_used && coupling.c1 != 1)
    section.has_no_effect("c1", "Formulation");
  if (!is_used && coupling.c2 != 0)
    section.has_no_effect("c2", "Formulation");
}

template const Formulation<2> &published_formulation();
template const Formulation<3> &published_formulation();
template const Formulation<2> &conservative_formulation();
template const Formulation<3> &conservative_formulation();

} // namespace ifem
