#include <ifem/base/text.h>
#include <ifem/monitors/stretch_watch.h>

namespace ifem {

namespace {

/// A cell counts as too long if it spans this many fluid cells, and has grown by this factor.
constexpr double max_fluid_cells = 6, min_stretch = 2;

template <int dim>
std::string find_in(const Body<dim> &body, const std::vector<Tensor<1, dim>> &vertices) {
  const auto length = [](const Facet<dim> &facet, const std::vector<Tensor<1, dim>> &places) {
    std::array<double, dim> edges{};
    for (int i = 0; i < dim; ++i)
      edges[i] = (places[facet[i]] - places[facet[(i + 1) % dim]]).norm();
    // A facet spans half a cell. The longest edge of a triangle is a diagonal.
    std::sort(edges.begin(), edges.end());
    return 2 * edges[dim - 2];
  };
  std::vector<Tensor<1, dim>> first;
  for (const Facet<dim> &facet : body.owned.facets) {
    const double now = length(facet, vertices);
    if (now < max_fluid_cells * body.fluid_cell_size)
      continue;
    if (first.empty())
      first = body.initial_vertices();
    if (now > min_stretch * length(facet, first))
      return "a cell of the membrane '" + body.input.name + "' at " + to_text(vertices[facet[0]]) +
             " has stretched to the length of " + to_text(std::round(now / body.fluid_cell_size)) +
             " fluid cells. It cannot follow the flow, so the shape and the speed may be far off; "
             "start with more Refinements of the membrane's mesh.";
  }
  return {};
}

} // namespace

template <int dim>
std::string find_overstretched_cell(const Configuration<dim> &state) {
  const auto &bodies = state.spaces.bodies;
  if (std::none_of(bodies.begin(), bodies.end(), [](const auto &body) { return body->is_thin; }))
    return {};
  std::string text;
  for (unsigned int s = 0; s < bodies.size() && text.empty(); ++s)
    if (bodies[s]->is_thin)
      text = find_in(*bodies[s], state.vertices[s]);
  return state.spaces.ranks.first_text(text);
}

template std::string find_overstretched_cell(const Configuration<2> &);
template std::string find_overstretched_cell(const Configuration<3> &);

} // namespace ifem
