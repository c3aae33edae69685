#include <ifem/base/text.h>
#include <ifem/bodies/membrane/membrane_warnings.h>

namespace ifem {

namespace {

/// Returns the middle of an edge that is neither held nor joined to an image, if there is one.
template <int dim>
std::optional<Tensor<1, dim>> find_free_edge(const MembraneBody<dim> &body) {
  std::set<unsigned int> joined;
  for (const LinearConstraint &tied : body.tied_nodes)
    joined.insert({tied.index, tied.masters[0].first});
  for (const auto &edge : body.mesh.edges)
    if (const unsigned int node =
            body.mesh.side_nodes(edge.cell, edge.side)[SurfaceMesh<dim>::nodes_per_side / 2];
        body.dirichlet_nodes.count(node) == 0 && joined.count(node) == 0)
      return body.mesh.nodes[node];
  return std::nullopt;
}

/// Returns whether the normal of the reference shape turns by more than about three degrees.
template <int dim>
bool is_curved(const Surface<dim> &surface) {
  const auto normal = [&](const Facet<dim> &facet) {
    const Tensor<1, dim> area =
        facet_area<dim>(corners_of<dim>(facet, surface.reference_positions));
    return area / area.norm();
  };
  return std::any_of(surface.facets.begin(), surface.facets.end(), [&](const Facet<dim> &facet) {
    return (normal(facet) - normal(surface.facets[0])).norm() > 0.05;
  });
}

} // namespace

template <int dim>
std::vector<std::string> find_membrane_warnings(const MembraneBody<dim> &body,
                                                const FluidInput<dim> &fluid) {
  const SolidInput<dim> &input = body.input;
  std::vector<std::string> warnings;
  const auto add = [&](const std::string &text) {
    warnings.push_back(input.place.name + ": " + text);
  };

  if (body.has_bending() && body.tension_modulus == 0)
    add("nothing resists the membrane's stretching, so its area will change; add a Material with "
        "Model = Skalak.");
  if (const auto edge = find_free_edge(body); dim == 3 && body.has_bending() && edge)
    add("the membrane has a free edge at " + to_text(*edge) +
        ". Helfrich's law does not resist a saddle, so the sheet may bend many times as far as a "
        "plate; for a plate use Kind = elastic.");
  if (!body.has_interior && body.has_bending() && body.spontaneous_curvature == 0 &&
      is_curved(body.surface))
    add("the sheet is curved, but Helfrich's law is at rest when flat, so it will spring open; for "
        "a shell that keeps its shape use Kind = elastic.");
  if (!body.has_interior && fluid.continuous_pressure)
    add("with a continuous pressure the fluid leaks through an open membrane; use the "
        "discontinuous Pressure element.");
  if (!body.has_interior && !body.has_mass && body.initial_velocity.is_given())
    add("an open membrane without a Density moves with the fluid from the start, so its Initial "
        "velocity has no effect.");

  constexpr double min_ratio = 0.25;
  if (const double ratio =
          std::pow(body.area / body.n_cells(), 1. / (dim - 1)) / body.fluid_cell_size;
      ratio < min_ratio)
    add("the membrane's cells are only " + to_text(std::round(100 * ratio) / 100) +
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
      return "a cell of the membrane '" + body.input.name + "' at " + to_text(vertices[facet[0]]) +
             " has stretched to the length of " + to_text(std::round(now / body.fluid_cell_size)) +
             " fluid cells. It cannot follow the flow, so the shape and the speed may be far off; "
             "start with more Refinements of the membrane's mesh.";
  }
  return {};
}

template std::string find_overstretched_cell(const Body<2> &, const std::vector<Tensor<1, 2>> &);
template std::string find_overstretched_cell(const Body<3> &, const std::vector<Tensor<1, 3>> &);
template std::vector<std::string> find_membrane_warnings(const MembraneBody<2> &,
                                                         const FluidInput<2> &);
template std::vector<std::string> find_membrane_warnings(const MembraneBody<3> &,
                                                         const FluidInput<3> &);

} // namespace ifem
