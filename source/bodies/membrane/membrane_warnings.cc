#include <ifem/base/text.h>
#include <ifem/bodies/membrane/membrane_warnings.h>
#include <ifem/bodies/thin/thin_warnings.h>

namespace ifem {

namespace {

/// Returns the middle of an edge that is neither held nor joined to an image, if there is one.
template <int dim>
std::optional<Tensor<1, dim>> find_free_edge(const MembraneBody<dim> &body) {
  for (const auto &edge : body.edges)
    if (edge.boundary == nullptr || edge.boundary->is_spring)
      return body.mesh
          .nodes[body.mesh.side_nodes(edge.cell, edge.side)[SurfaceMesh<dim>::nodes_per_side / 2]];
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
std::vector<std::string> find_membrane_warnings(const MembraneBody<dim> &body) {
  const SolidInput<dim> &input = body.input;
  std::vector<std::string> warnings = find_thin_warnings(body);
  const auto add = [&](const std::string &text) {
    warnings.push_back(input.place.name + ": " + text);
  };

  if (body.has_bending() && body.tension_modulus == 0)
    add("nothing resists the membrane's stretching, so its area will change; add a Material with "
        "Model = Skalak.");
  if (const auto edge = find_free_edge(body); dim == 3 && body.has_bending() && edge)
    add("the membrane has a free edge at " + to_text(*edge) +
        ". Helfrich's law does not resist a saddle, so the sheet may bend many times as far as a "
        "plate; for a plate use Kind = shell.");
  if (!body.has_interior && body.has_bending() && body.spontaneous_curvature == 0 &&
      is_curved(body.surface))
    add("the sheet is curved, but Helfrich's law is at rest when flat, so it will spring open; for "
        "one that keeps its shape use Kind = shell.");
  // In SI units this is about a liquid's number, and far more than the fluid that it moves.
  const double density = body.mass / body.area;
  if (const double fluid = body.whole.fluid.density;
      fluid > 100 && density > 0.5 * fluid && density > 100 * fluid * body.size())
    warnings.push_back(input.density.place().name +
                       ": a membrane's Density is the mass of a unit of area; multiply its "
                       "material's by the thickness.");
  return warnings;
}

template std::vector<std::string> find_membrane_warnings(const MembraneBody<2> &);
template std::vector<std::string> find_membrane_warnings(const MembraneBody<3> &);

} // namespace ifem
