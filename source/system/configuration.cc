#include <ifem/coupling/formulation.h>
#include <ifem/system/configuration.h>

namespace ifem {

template <int dim>
Configuration<dim>::Configuration(const Discretization<dim> &spaces, const Overlaps wanted,
                                  Profile &profile)
    : spaces(spaces), profile(profile), pure_fluid(medium_of(spaces.input.fluid)),
      y(spaces.layout().make_local()), y_dot(y), overlaps(spaces.bodies.size()),
      occupants(spaces.fluid.cells.size()), wetted_faces(occupants.size()),
      outer_faces(wetted_faces), slip_faces(wetted_faces), wanted(wanted),
      is_cut(occupants.size()) {
  using Type = FluidBoundary::Type;
  for (const auto &[cell, face, index] : spaces.fluid.boundary_faces) {
    const Type type = spaces.input.fluid.boundaries[index].type;
    const unsigned int bit = type == Type::periodic ? 0 : 1U << face;
    outer_faces[cell] |= bit;
    // Wherever the fluid may move on the boundary, it must know of a body that ends there.
    wetted_faces[cell] |= type == Type::no_slip ? 0 : bit;
    slip_faces[cell] |= type == Type::slip ? bit : 0;
  }

  for (const auto &body : spaces.bodies)
    immersions.push_back(formulation_of(spaces.input, body->input).immerse(spaces.input, *body));
  spaces.set_initial_blocks(y);
  spaces.layout().distribute(y);
  place_vertices();
}

template <int dim>
void Configuration<dim>::update(const double new_time, const Vector &state, const Vector &rate,
                                const std::function<void()> &check) {
  time = new_time;
  spaces.layout().expand(state, y);
  spaces.layout().expand(rate, y_dot);
  place_vertices();
  if (check)
    check();
  find_overlaps();
}

template <int dim>
void Configuration<dim>::update(const Configuration &other) {
  Assert(&other.spaces == &spaces, dealii::ExcMessage("the state is on other meshes"));
  time = other.time;
  y = other.y;
  y_dot = other.y_dot;
  vertices = other.vertices;
  find_overlaps();
}

template <int dim>
void Configuration<dim>::place_vertices() {
  vertices.resize(spaces.bodies.size());
  for (unsigned int s = 0; s < vertices.size(); ++s) {
    vertices[s] = spaces.bodies[s]->surface.reference_positions;
    for (unsigned int i = 0; i < dim * vertices[s].size(); ++i)
      vertices[s][i / dim][i % dim] += y[spaces.bodies[s]->surface_index + i];
  }
}

template <int dim>
void Configuration<dim>::find_overlaps() {
  if (overlaps.empty())
    return;
  const Profile::Scope scope(profile, "overlap");
  const FluidSpace<dim> &fluid = spaces.fluid;
  for (const Overlap<dim> &overlap : overlaps)
    for (const OverlappedCell &part : overlap.cells) {
      occupants[part.cell].clear();
      is_cut[part.cell] = false;
    }
  const double round_off = 1e-14 * (fluid.box.lower.norm() + fluid.box.upper.norm());
  Background<dim> background{
      spaces.locator, fluid.neighbors, fluid.degree, 1e-10 * fluid.min_cell_length + round_off,
      &wetted_faces,  nullptr,         &outer_faces, spaces.input.method.contact_tolerance};
  for (unsigned int s = 0; s < overlaps.size(); ++s) {
    // A sliver of fluid under a sharp body would trap a pressure.
    background.is_anchored =
        spaces.bodies[s]->is_sharp ? &spaces.bodies[s]->surface.is_anchored : nullptr;
    if (wanted == Overlaps::all || immersions[s].changes_medium())
      overlaps[s] = compute_overlap<dim>(background, spaces.bodies[s]->surface.facets, vertices[s]);
    for (const OverlappedCell &part : overlaps[s].cells) {
      AssertIndexRange(part.cell, occupants.size());
      Assert(part.shares.empty() || part.shares.size() == fluid.cut_cell_rule.size(),
             dealii::ExcInternalError());
      occupants[part.cell].emplace_back(s, &part);
      is_cut[part.cell] = is_cut[part.cell] || !part.shares.empty();
    }
  }
}

template class Configuration<2>;
template class Configuration<3>;

} // namespace ifem
