#include <ifem/base/text.h>
#include <ifem/bodies/thin/thin_warnings.h>

namespace ifem {

template <int dim>
std::vector<std::string> find_thin_warnings(const ThinBody<dim> &body) {
  const std::string &kind = body.input.kind;
  std::vector<std::string> warnings;
  const auto add = [&](const std::string &text) {
    warnings.push_back(body.input.place.name + ": " + text);
  };
  if (!body.is_immersed())
    return warnings;
  if (!body.has_interior && body.whole.fluid.continuous_pressure)
    add("with a continuous pressure the fluid leaks through an open " + kind +
        "; use the discontinuous Pressure element.");
  if (!body.has_interior && !body.has_mass() && body.initial_velocity.is_given())
    add("an open " + kind +
        " without a Density moves with the fluid from the start, so its Initial "
        "velocity has no effect.");

  constexpr double min_ratio = 0.25;
  if (const double ratio = body.cell_length() / body.fluid_cell_size; ratio < min_ratio)
    add("the " + kind + "'s cells are only " + to_text(std::round(100 * ratio) / 100) +
        " of a fluid cell long. That is slow, and the fluid does not feel their detail; one fluid "
        "cell is fine enough.");
  return warnings;
}

template <int dim>
std::string find_overstretched_cell(const Body<dim> &body,
                                    const std::vector<Tensor<1, dim>> &vertices) {
  // A cell counts as too long if it spans this many fluid cells, and has grown by this factor.
  constexpr double max_fluid_cells = 6, min_stretch = 2;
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
      return "a cell of the " + body.input.kind + " '" + body.input.name + "' at " +
             to_text(vertices[facet[0]]) + " has stretched to the length of " +
             to_text(std::round(now / body.fluid_cell_size)) +
             " fluid cells. It cannot follow the flow, so the shape and the speed may be far off; "
             "start with more Refinements of the " +
             body.input.kind + "'s mesh.";
  }
  return {};
}

template <int dim>
std::string find_straying_wall(const ThinBody<dim> &body,
                               const std::vector<Tensor<1, dim>> &vertices) {
  constexpr double max_part = 0.05;
  for (const unsigned int v : body.owned.vertices)
    if ((vertices[v] - body.mesh.nodes[v]).norm() > max_part * body.vessel_diameter)
      return "the wall '" + body.input.name + "' has moved by over " + to_text(100 * max_part) +
             " % of the vessel's diameter at " + to_text(body.mesh.nodes[v]) +
             ". The flow gets the wall's velocity, but keeps the shape of the Domain, so its "
             "resistance and its wall shear stress are those of that shape. Give the wall a "
             "Prestress near the mean pressure, or springs.";
  return {};
}

template std::string find_straying_wall(const ThinBody<2> &, const std::vector<Tensor<1, 2>> &);
template std::string find_straying_wall(const ThinBody<3> &, const std::vector<Tensor<1, 3>> &);
template std::string find_overstretched_cell(const Body<2> &, const std::vector<Tensor<1, 2>> &);
template std::string find_overstretched_cell(const Body<3> &, const std::vector<Tensor<1, 3>> &);
template std::vector<std::string> find_thin_warnings(const ThinBody<2> &);
template std::vector<std::string> find_thin_warnings(const ThinBody<3> &);

} // namespace ifem
