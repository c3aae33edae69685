#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/bodies/joints.h>
#include <ifem/bodies/membrane/membrane_body.h>
#include <ifem/bodies/membrane/membrane_warnings.h>
#include <ifem/bodies/meshed_body.h>
#include <ifem/input/limits.h>
#include <ifem/input/surface_patches.h>
#include <ifem/physics/formulas.h>

namespace ifem {

namespace {

template <int dim>
std::vector<Facet<dim>> facets_through_nodes(const SurfaceMesh<dim> &mesh) {
  std::vector<Facet<dim>> facets;
  for (const auto &cell : mesh.cells)
    for (const Facet<dim> &places : cell_facets<dim>())
      std::transform(places.begin(), places.end(), facets.emplace_back().begin(),
                     [&](const unsigned int i) { return cell[i]; });
  return facets;
}

} // namespace

template <int dim>
MembraneBody<dim>::MembraneBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
                                const Discretization<dim> &spaces)
    : Body<dim>(input, formulation), mesh(make_mesh(spaces)), whole(spaces.input) {
  this->has_interior = mesh.edges.empty();
  this->initial_velocity = deformable_entries(input).initial_velocity;
  this->inner_viscosity = input.inner_viscosity;
  Surface<dim> &surface = this->surface;
  surface.facets = facets_through_nodes(mesh);
  for (unsigned int c = 0; c <= mesh.cells.size(); ++c)
    surface.cell_begins.push_back(c * cell_facets<dim>().size());
  surface.reference_positions = mesh.nodes;

  for (const auto &law : input.membrane_laws) {
    const auto [slope, modulus] = law->bending();
    spontaneous_curvature -= slope;
    bending_modulus += modulus;
    tension_modulus += law->modulus();
  }
  spontaneous_curvature = has_bending() ? spontaneous_curvature / bending_modulus : 0;
  const double h = this->fluid_cell_size;
  this->modulus = tension_modulus / h + bending_modulus / (h * h * h);

  hold_edges(spaces.fluid.periods);
  measure(spaces);
  if (!this->has_interior && (input.inner_viscosity || input.inner_density))
    input.place.fail(
        "the membrane is open at " +
        to_text(mesh.nodes[mesh.side_nodes(mesh.edges[0].cell, mesh.edges[0].side)[0]]) +
        ", and so has no Inner viscosity or Inner density");
  for (std::string &warning : find_membrane_warnings(*this, whole.fluid))
    mesh_warnings.push_back(std::move(warning));
}

template <int dim>
SurfaceMesh<dim> MembraneBody<dim>::make_mesh(const Discretization<dim> &spaces) {
  const SolidInput<dim> &input = this->input;
  SurfaceInput<dim> source = read_patches(input.mesh, spaces.ranks);
  mesh_warnings = source.warnings;
  boundaries.names = source.boundary_names;
  const double memory = available_memory(spaces.ranks);
  const auto cut = [&](const double n) {
    require_memory(source.patches.size() * std::pow(n, dim - 1), dim, memory, input.mesh.place);
    try {
      SurfaceMesh<dim> result(source.patches, static_cast<unsigned int>(n));
      Polyhedron<dim> start{result.nodes, facets_through_nodes(result)};
      for (Tensor<1, dim> &x : start.vertices)
        x += input.first_displacement(x);
      this->fluid_cell_size = spaces.finest_size(start, input.place);
      return result;
    } catch (const std::invalid_argument &error) {
      input.mesh.place.fail(std::string("the surface cannot be a membrane: ") + error.what());
    }
  };

  // A mean that counts each patch by its size.
  double lengths = 0, sizes = 0;
  for (const SurfacePatch<dim> &patch : source.patches) {
    const double length = SurfacePatch<dim>{[&](const Tensor<1, dim - 1> &unit) {
                            const Tensor<1, dim> x = patch.map(unit);
                            return x + input.first_displacement(x);
                          }}.length();
    lengths += std::pow(length, dim);
    sizes += std::pow(length, dim - 1);
  }
  for (double n = source.min_cells;;) {
    SurfaceMesh<dim> result = cut(n);
    const double needed =
        lengths / sizes / (spaces.input.method.membrane_cell_ratio * this->fluid_cell_size);
    if (n >= needed - 1e-6)
      return result;
    n = std::ceil(needed - 1e-6);
  }
}

template <int dim>
std::vector<typename SurfaceMesh<dim>::Edge>
MembraneBody<dim>::join_edges(const Periods<dim> &periods) {
  Surface<dim> &surface = this->surface;
  if (!mesh.edges.empty())
    surface.twins = find_joints(periods, mesh.nodes, this->input.initial_displacement);
  std::set<unsigned int> middles;
  constexpr unsigned int middle = SurfaceMesh<dim>::nodes_per_side / 2;
  for (const auto &edge : mesh.edges)
    if (const unsigned int node = mesh.side_nodes(edge.cell, edge.side)[middle];
        !surface.twins.empty() && surface.twins[node].periods != 0) {
      surface.joined_periods |= surface.twins[node].periods;
      middles.insert({node, surface.twins[node].original});
    }
  if (middles.empty())
    surface.twins.clear();
  std::vector<typename SurfaceMesh<dim>::Edge> others;
  std::copy_if(mesh.edges.begin(), mesh.edges.end(), std::back_inserter(others),
               [&](const auto &edge) {
                 return middles.count(mesh.side_nodes(edge.cell, edge.side)[middle]) == 0;
               });
  return others;
}

template <int dim>
void MembraneBody<dim>::hold_edges(const Periods<dim> &periods) {
  const SolidInput<dim> &input = this->input;
  const auto loose = join_edges(periods);
  std::vector<IdList> lists;
  for (const SolidBoundary &boundary : input.boundaries)
    lists.push_back(boundary.ids);
  if (loose.empty() && !lists.empty())
    lists[0].place.fail("the membrane has no edge, as it is closed or joined to its images");
  for (const auto &edge : loose)
    boundaries.ids.insert(edge.id);
  const std::map<unsigned int, unsigned int> boundary_of_id = boundaries.assign(lists);

  for (const auto &edge : loose) {
    const auto entry = boundary_of_id.find(edge.id);
    const SolidBoundary *boundary =
        entry == boundary_of_id.end() ? nullptr : &input.boundaries[entry->second];
    if (boundary != nullptr && boundary->is_spring)
      add_springs_on(edge, *std::exchange(boundary, nullptr));
    const bool is_clamped = boundary != nullptr && !boundary->is_hinged;
    for (const unsigned int node : mesh.side_nodes(edge.cell, edge.side)) {
      if (boundary != nullptr)
        dirichlet_nodes.emplace(node, boundary);
      if (!is_clamped)
        unbent_nodes.insert(node);
    }
    if (is_clamped)
      clamps.insert({edge.cell, {edge.side, {}}});
  }

  std::set<unsigned int> joined;
  const std::vector<Twin> &twins = this->surface.twins;
  for (unsigned int node = 0; node < twins.size(); ++node)
    if (twins[node].periods != 0)
      joined.insert({node, twins[node].original});
  // A held edge is joined too, or it would bend as if it ended there.
  tied_nodes = tie_twins(twins, joined, [](unsigned int /*node*/) { return false; });
  for (const LinearConstraint &tied : tied_nodes) {
    if (const auto held = dirichlet_nodes.extract(tied.index))
      dirichlet_nodes.emplace(tied.masters[0].first, held.mapped());
    if (unbent_nodes.erase(tied.index) > 0)
      unbent_nodes.insert(tied.masters[0].first);
  }

  for (unsigned int node = 0; node < mesh.nodes.size(); ++node) {
    const auto held = dirichlet_nodes.find(twins.empty() ? node : twins[node].original);
    const bool is_held = held != dirichlet_nodes.end();
    first_positions.push_back(mesh.nodes[node] +
                              (is_held ? prescribed_displacement(held->first, 0)
                                       : input.first_displacement(mesh.nodes[node])));
    this->surface.is_anchored.push_back(is_held && !held->second->displacement.is_given());
  }
  for (auto &entry : springs)
    entry.second.rest = first_positions[entry.second.node] - mesh.nodes[entry.second.node];
  for (auto &[cell, clamp] : clamps)
    for (const SurfaceRuleBatch<dim> &batch : surface_rule<dim>(clamp.side)) {
      const SurfaceFrame<dim, Simd> frame(first_shape(cell).tangents(batch.shapes));
      const Tensor<1, dim, Simd> across = frame.raised(frame.tangents)[clamp.side / 2];
      clamp.conormals.push_back(Simd((clamp.side % 2 == 0 ? -1 : 1) / sqrt(across * across)) *
                                across);
    }
}

/// By Simpson's rule. In 2D an edge is a point, with a unit of depth.
template <int dim>
void MembraneBody<dim>::add_springs_on(const typename SurfaceMesh<dim>::Edge &edge,
                                       const SolidBoundary &boundary) {
  const auto nodes = mesh.side_nodes(edge.cell, edge.side);
  for (unsigned int i = 0; i < nodes.size(); ++i) {
    double length = 1;
    if constexpr (dim == 3) {
      const Tensor<1, dim> &a = mesh.nodes[nodes[0]], &b = mesh.nodes[nodes[1]],
                           &c = mesh.nodes[nodes[2]];
      length = (i == 1 ? 4. : 1.) / 6 * (c - a + 2 * (i - 1.) * (a - 2 * b + c)).norm();
    }
    springs.emplace(edge.cell, Spring<dim>(nodes[i], boundary, length));
  }
}

template <int dim>
void MembraneBody<dim>::measure(const Discretization<dim> &spaces) {
  const SolidInput<dim> &input = this->input;
  double mass = 0;
  for (unsigned int c = 0; c < mesh.cells.size(); ++c)
    for (const SurfaceRuleBatch<dim> &batch : rule) {
      const SurfaceField<dim, Simd> X = reference_shape(c), x = first_shape(c);
      const SurfaceFrame<dim, Simd> reference(X.tangents(batch.shapes)),
          first(x.tangents(batch.shapes));
      const Tensor<1, dim, Simd> position = X.value(batch.shapes);
      if (!all_of(first.area > 1e-6 * reference.area))
        input.place.fail("the membrane starts without area near the reference position " +
                         to_text(lane(position, 0)));
      const Simd density = evaluate_scalar(input.density, position, 0);
      if (any_of(density < 0))
        input.density.place().fail("the density is " + to_text(hmin(density)) + " near " +
                                   to_text(lane(position, 0)) + "; it must not be negative");
      area += sum_lanes(batch.weight * reference.area);
      mass += sum_lanes(batch.weight * reference.area * density);
      volume += sum_lanes((x.value(batch.shapes) - Tensor<1, dim, Simd>(first_positions[0])) *
                          first.normal * first.area * batch.weight) /
                dim;
    }
  if (!this->has_interior)
    volume = 0;
  else if (volume <= 0)
    input.place.fail("the membrane starts inside out; check its Initial displacement");
  has_mass = mass > 0;
  // In SI units: about a liquid's number, and far more than the fluid that it moves.
  if (const double fluid = whole.fluid.density;
      fluid > 100 && mass / area > 0.5 * fluid && mass / area > 100 * fluid * size())
    mesh_warnings.push_back(input.density.place().name +
                            ": a membrane's Density is the mass of a unit of area; multiply its "
                            "material's by the thickness.");
  speed_per_flux = has_mass ? spaces.speed_per_flux(mass) : 0;
  const SurfaceFrame<dim, Simd> frame(reference_shape(0).tangents(rule[0].shapes));
  is_liquid = this->has_interior && !has_mass && !input.force_density.is_given() &&
              all_of(response(frame, frame).by_I1 == 0);

  this->bulk_density = input.inner_density.value_or(whole.fluid.density);
}

template <int dim>
SurfaceField<dim, Simd> MembraneBody<dim>::first_shape(const unsigned int cell) const {
  SurfaceField<dim, Simd> x;
  for (unsigned int i = 0; i < x.nodal.size(); ++i)
    x.nodal[i] = first_positions[mesh.cells[cell][i]];
  return x;
}

template MembraneBody<2>::MembraneBody(const SolidInput<2> &, const Formulation<2> &,
                                       const Discretization<2> &);
template MembraneBody<3>::MembraneBody(const SolidInput<3> &, const Formulation<3> &,
                                       const Discretization<3> &);

} // namespace ifem
