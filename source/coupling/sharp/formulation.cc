#include <ifem/coupling/interface_term.h>
#include <ifem/coupling/sharp/elastodynamics.h>
#include <ifem/coupling/sharp/enclosed_volume.h>
#include <ifem/coupling/sharp/extension.h>
#include <ifem/coupling/sharp/far_sides.h>
#include <ifem/coupling/sharp/formulation.h>
#include <ifem/coupling/sharp/warnings.h>
#include <ifem/coupling/surfaces_inside.h>
#include <ifem/solvers/direct/direct_solver.h>

namespace ifem {

namespace {

template <int dim>
class SharpFormulation : public Formulation<dim> {
public:
  SharpFormulation() : Formulation<dim>("sharp", Formulation<dim>::Interface::sharp) {}

  Immersion immerse(const Case<dim> &input, const Body<dim> & /*body*/) const override {
    const double viscosity_inside = input.method.extension_viscosity;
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
    terms.push_back(make_far_sides(state, bodies));
    terms.push_back(make_extension(state, bodies));
  }

  /// J drifts in proportion to the motion, so the rate at which it recovers is a multiple of the
  /// typical speed over the solid's size.
  void prepare_step(const Unknowns<Simd> &start, const std::vector<unsigned int> &bodies,
                    Configuration<dim> &state) const override {
    const Discretization<dim> &spaces = state.spaces;
    if (spaces.input.time.steady) {
      state.forget_sides();
      return;
    }
    const double fluid_speed = spaces.mean_speed(start.y);
    for (const unsigned int s : bodies) {
      const Body<dim> &body = *spaces.bodies[s];
      state.recovery_rates[s] = spaces.input.method.volume_recovery / body.size() *
                                std::max(fluid_speed, body.surface_speed(spaces.ranks, start.y));
    }
  }

  void check_state(const Configuration<dim> &state,
                   const std::vector<unsigned int> &bodies) const override {
    require_surfaces_inside(state, bodies);
  }

  /// The surface limits the steps by its own motion.
  void adjust_defaults(TimeInput &time) const override {
    if (time.maximum_step == 0)
      time.maximum_step = time.end;
  }

  /// In a much shorter step the ghost penalty would outweigh the mass balance of a cut cell. The
  /// error of this one is of second order.
  double min_projecting_step(const TimeInput &time) const override {
    return 0.3 * std::sqrt(time.tolerance);
  }

  /// A surface that has moved further has left a large slip, and the derivative of its penalty by
  /// the surface's position would mislead Newton's method.
  double max_shift_in_iteration() const override { return 0.05; }

  double n_band_cells(const Case<dim> &input, const Body<dim> &body) const override {
    return body.surface.facets.size() / std::pow(input.method.facets_per_cell, dim - 1);
  }

  double memory(const Configuration<dim> &state, const unsigned int s, const bool is_direct,
                const double n_unknowns, const double own_part) const override {
    constexpr double kib = 1024, numbers_a_point = dim == 2 ? 37.5 : 75;
    const double n_cells = state.overlaps[s].cells.size();
    const double band = n_cells * (dim == 2 ? 20 : 200 + 25 * std::cbrt(n_cells)) * kib;
    const double solver = state.spaces.bodies[s]->is_large ? (dim == 2 ? 1.5 : 6) * kib
                                                           : factor_bytes<dim>(n_unknowns);
    return state.overlaps[s].n_batches() * numbers_a_point * sizeof(Simd) + (is_direct ? 0 : band) +
           own_part * n_unknowns * solver;
  }

  std::string warning_at_start(const Body<dim> &body) const override {
    return warn_if_too_thin(body);
  }

  std::string warning_if_steady(const Configuration<dim> &state,
                                const unsigned int body) const override {
    return warn_if_moving_away(state, body);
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
