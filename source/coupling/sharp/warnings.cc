#include <ifem/base/text.h>
#include <ifem/coupling/moving_facets.h>
#include <ifem/coupling/sharp/warnings.h>

namespace ifem {

template <int dim>
std::string warn_if_too_thin(const Body<dim> &body) {
  const Polyhedron<dim> surface{body.initial_vertices(), body.surface.facets};
  double area = 0;
  for (const Facet<dim> &facet : surface.facets)
    area += facet_area<dim>(corners_of<dim>(facet, surface.vertices)).norm();
  const double cells = 2 * std::pow(body.size(), dim) / area / body.fluid_cell_size;
  if (cells >= 0.5)
    return {};
  return body.input.place.name + ": the solid is only about " +
         to_text(std::round(100 * cells) / 100) +
         " of a fluid cell thick, so the forces on it are rough; refine the fluid round it until "
         "it is two, or make it a membrane.";
}

template <int dim>
std::string warn_if_moving_away(const Configuration<dim> &state, const unsigned int s) {
  constexpr double max_reynolds = 0.1;
  const Discretization<dim> &spaces = state.spaces;
  const Body<dim> &body = *spaces.bodies[s];
  std::vector<double> sums(3);
  for (const InterfaceBatch<dim> &batch : state.overlaps[s].interface)
    if (batch.cell < spaces.fluid.n_owned_cells) {
      const auto velocity = MovingFacets<dim, Simd>(state, state.unknowns(), s, batch).velocity;
      const Simd dS = sqrt(batch.area * batch.area);
      sums[0] += sum_lanes(abs(velocity * batch.area));
      sums[1] += sum_lanes(sqrt(velocity * velocity) * dS);
      sums[2] += sum_lanes(dS);
    }
  spaces.ranks.sum_in_place(sums);
  const double reynolds = state.pure_fluid.convected_density * sums[0] / sums[2] * body.size() /
                          state.pure_fluid.viscosity;
  // The facets of a round body that merely turns move across themselves a little.
  if (reynolds > max_reynolds && sums[0] > 0.1 * sums[1])
    return body.input.place.name +
           ": the solid's surface moves across itself at a Reynolds number of " +
           to_text(reynolds) +
           ", so the flow round it is not steady; this result lacks the inertia of that change.";
  return {};
}

template std::string warn_if_too_thin(const Body<2> &);
template std::string warn_if_too_thin(const Body<3> &);
template std::string warn_if_moving_away(const Configuration<2> &, unsigned int);
template std::string warn_if_moving_away(const Configuration<3> &, unsigned int);

} // namespace ifem
