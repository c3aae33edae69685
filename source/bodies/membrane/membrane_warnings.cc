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
  if (!body.has_interior && !body.has_mass && input.initial_velocity.is_given())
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

template std::vector<std::string> find_membrane_warnings(const MembraneBody<2> &,
                                                         const FluidInput<2> &);
template std::vector<std::string> find_membrane_warnings(const MembraneBody<3> &,
                                                         const FluidInput<3> &);

} // namespace ifem
