#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/bodies/periodic_ends.h>
#include <ifem/bodies/thin/thin_body.h>
#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/input/domain/domain_surface.h>
#include <ifem/input/limits.h>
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
ThinBody<dim>::ThinBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
                        const Discretization<dim> &spaces, const SurfaceInput<dim> &source,
                        const MassMatrix mass_matrix)
    : Body<dim>(input, formulation), entries(thin_entries(input)), whole(spaces.input),
      mesh(make_mesh(spaces, source)), first_warnings(source.warnings) {
  this->has_interior = mesh.edges.empty() && this->is_immersed();
  this->initial_velocity = entries.initial_velocity;
  this->inner_viscosity = input.inner_viscosity;
  this->bulk_density = input.inner_density.value_or(whole.fluid.density);
  Surface<dim> &surface = this->surface;
  surface.facets = facets_through_nodes(mesh);
  for (unsigned int c = 0; c <= mesh.cells.size(); ++c)
    surface.cell_begins.push_back(c * cell_facets<dim>().size());
  surface.reference_positions = mesh.nodes;

  join_edges(spaces.fluid.periods);
  assign_edges(source);
  hold_edges();
  measure(spaces, mass_matrix);
  if (!this->has_interior && (input.inner_viscosity || input.inner_density))
    input.place.fail(
        "the " + input.kind + " is open at " +
        to_text(mesh.nodes[mesh.side_nodes(mesh.edges[0].cell, mesh.edges[0].side)[0]]) +
        ", and so has no Inner viscosity or Inner density");
}

template <int dim>
void ThinBody<dim>::set_moduli(const double tension, const double bending, Field field) {
  tension_modulus = tension;
  bending_modulus = bending;
  bending_field = std::move(field);
  bending_field.size = dim * mesh.nodes.size();
  const double h = this->fluid_cell_size;
  this->modulus = tension / h + bending / (h * h * h);
}

template <int dim>
SurfaceMesh<dim> ThinBody<dim>::make_mesh(const Discretization<dim> &spaces,
                                          const SurfaceInput<dim> &source) {
  const SolidInput<dim> &input = this->input;

  const double memory = available_memory(spaces.ranks);
  const auto cut = [&](const double n) {
    require_memory(source.patches.size() * std::pow(n, dim - 1), dim, memory, input.mesh.place);
    try {
      SurfaceMesh<dim> result(source.patches, static_cast<unsigned int>(n));
      Polyhedron<dim> start{result.nodes, facets_through_nodes(result)};
      for (Tensor<1, dim> &x : start.vertices)
        x += input.first_displacement(x);
      this->fluid_cell_size = spaces.finest_size(start, input.place, !this->is_immersed());
      return result;
    } catch (const std::invalid_argument &error) {
      input.mesh.place.fail("the surface cannot be a " + input.kind + ": " + error.what());
    }
  };

  // The mean counts each patch by its size.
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
    if (n >= needed - 1e-6 || source.is_final)
      return result;
    n = std::ceil(needed - 1e-6);
  }
}

template <int dim>
void ThinBody<dim>::join_edges(const Periods<dim> &periods) {
  Surface<dim> &surface = this->surface;
  std::vector<Twin> &twins = surface.twins;
  if (!mesh.edges.empty())
    twins = find_joints(periods, mesh.nodes, this->input.initial_displacement);
  const auto middle = [&](const auto &edge) {
    return mesh.side_nodes(edge.cell, edge.side)[SurfaceMesh<dim>::nodes_per_side / 2];
  };
  std::set<unsigned int> middles, joined;
  for (const auto &edge : mesh.edges)
    if (const unsigned int node = middle(edge); !twins.empty() && twins[node].periods != 0) {
      surface.joined_periods |= twins[node].periods;
      middles.insert({node, twins[node].original});
    }
  for (const auto &edge : mesh.edges)
    if (middles.count(middle(edge)) == 0)
      edges.push_back({edge, nullptr});
  if (middles.empty())
    twins.clear();

  for (unsigned int node = 0; node < twins.size(); ++node) {
    originals.push_back(node);
    if (twins[node].periods != 0)
      joined.insert({node, twins[node].original});
  }
  // A held edge is joined too, or it would bend as if it ended there.
  tied_nodes = tie_twins(twins, joined, [](unsigned int /*node*/) { return false; });
  for (const LinearConstraint &tied : tied_nodes)
    originals[tied.index] = tied.masters[0].first;
}

template <int dim>
void ThinBody<dim>::assign_edges(const SurfaceInput<dim> &source) {
  const SolidInput<dim> &input = this->input;
  MeshIds ids{{}, source.boundary_names};
  for (const Edge &edge : edges)
    ids.ids.insert(edge.id);
  std::vector<IdList> lists;
  std::vector<const SolidBoundary *> by_ids;
  for (const SolidBoundary &boundary : input.boundaries) {
    // A membrane has no bed, and may have an edge of that name.
    if (entries.thickness.is_given() && is_bed(boundary)) {
      add_bed(boundary);
      continue;
    }
    if (edges.empty())
      boundary.ids.place.fail("the " + input.kind +
                              " has no edge, as it is closed or joined to its images");
    if (!boundary.where.is_given()) {
      lists.push_back(boundary.ids);
      by_ids.push_back(&boundary);
      continue;
    }
    const auto own = ids.assign({boundary.ids.words.empty() ? IdList{{"rest"}, {}} : boundary.ids});
    bool is_used = false;
    for (Edge &edge : edges)
      if (const auto nodes = mesh.side_nodes(edge.cell, edge.side);
          edge.boundary == nullptr && own.count(edge.id) > 0 &&
          boundary.where.scalar(mesh.nodes[nodes[nodes.size() / 2]], 0) > 0) {
        edge.boundary = &boundary;
        is_used = true;
      }
    if (!is_used)
      boundary.where.place().fail("it is positive on no edge that the other boundaries leave");
  }
  const std::map<unsigned int, unsigned int> list_of_id = ids.assign(lists);
  for (Edge &edge : edges)
    if (const auto list = list_of_id.find(edge.id);
        edge.boundary == nullptr && list != list_of_id.end())
      edge.boundary = by_ids[list->second];
    else if (edge.boundary == nullptr && !this->is_immersed())
      edge.boundary = &fixed_edge;
}

/// Each node has a spring for its part of each cell.
template <int dim>
void ThinBody<dim>::add_bed(const SolidBoundary &bed) {
  const std::size_t n_before = springs.size();
  for (unsigned int c = 0; c < mesh.cells.size(); ++c) {
    const SurfaceField<dim, Simd> X = reference_shape(c);
    if (bed.where.is_given() && bed.where.scalar(lane(X.nodal[X.nodal.size() / 2], 0), 0) <= 0)
      continue;
    for (unsigned int i = 0; i < X.nodal.size(); ++i) {
      Simd share = 0;
      for (const auto &[shapes, weight] : rule)
        share += weight * shapes.value[i] * SurfaceFrame<dim, Simd>(X.tangents(shapes)).area;
      springs.emplace(c, Spring<dim>(mesh.cells[c][i], bed, sum_lanes(share)));
    }
  }
  if (springs.size() == n_before)
    bed.where.place().fail("it is positive on no cell of the " + this->input.kind);
}

template <int dim>
void ThinBody<dim>::hold_edges() {
  const SolidInput<dim> &input = this->input;
  for (const Edge &edge : edges) {
    if (edge.boundary == nullptr)
      continue;
    const SolidBoundary &boundary = *edge.boundary;
    for (const auto &[node, length] : edge_rule(edge))
      if (boundary.is_spring)
        springs.emplace(edge.cell, Spring<dim>(node, boundary, length));
      else if (!boundary.slips && boundary.load == SolidBoundary::Load::none)
        for (int d = 0; d < dim; ++d)
          if (!boundary.is_free[d])
            held_entries.emplace(dim * original(node) + d, &boundary);
  }

  for (unsigned int node = 0; node < mesh.nodes.size(); ++node) {
    Tensor<1, dim> w = input.first_displacement(mesh.nodes[node]);
    int n_fixed = 0;
    for (int d = 0; d < dim; ++d)
      if (const auto held = held_entries.find(dim * original(node) + d);
          held != held_entries.end()) {
        w[d] = prescribed_displacement(held->first, 0);
        n_fixed += held->second->displacement.is_given() ? 0 : 1;
      }
    first_positions.push_back(mesh.nodes[node] + w);
    this->surface.is_anchored.push_back(n_fixed == dim);
  }
  for (auto &entry : springs)
    entry.second.rest = first_positions[entry.second.node] - mesh.nodes[entry.second.node];
}

template <int dim>
std::vector<std::pair<unsigned int, double>> ThinBody<dim>::edge_rule(const Edge &edge) const {
  std::vector<std::pair<unsigned int, double>> result;
  const auto nodes = mesh.side_nodes(edge.cell, edge.side);
  for (unsigned int i = 0; i < nodes.size(); ++i) {
    double length = 1;
    if constexpr (dim == 3) {
      const Tensor<1, dim> &a = mesh.nodes[nodes[0]], &b = mesh.nodes[nodes[1]],
                           &c = mesh.nodes[nodes[2]];
      length = (i == 1 ? 4. : 1.) / 6 * (c - a + 2 * (i - 1.) * (a - 2 * b + c)).norm();
    }
    result.emplace_back(nodes[i], length);
  }
  return result;
}

namespace {

/// Puts the sum of each row on the diagonal. A density that jumps within a cell may leave a corner
/// with less than nothing, so the others make up for that.
void lump(std::vector<std::map<unsigned int, double>> &rows, const double mass) {
  double total = 0;
  for (unsigned int i = 0; i < rows.size(); ++i) {
    double sum = 0;
    for (const auto &entry : rows[i])
      sum += entry.second;
    rows[i] = {{i, std::max(sum, 0.)}};
    total += rows[i][i];
  }
  for (unsigned int i = 0; i < rows.size(); ++i)
    rows[i][i] *= mass / total;
}

} // namespace

template <int dim>
void ThinBody<dim>::measure(const Discretization<dim> &spaces, const MassMatrix mass_matrix) {
  const SolidInput<dim> &input = this->input;

  node_masses.resize(mesh.nodes.size());
  for (unsigned int c = 0; c < mesh.cells.size(); ++c)
    for (const SurfaceRuleBatch<dim> &batch : rule) {
      const SurfaceField<dim, Simd> X = reference_shape(c), x = first_shape(c);
      const SurfaceFrame<dim, Simd> reference(X.tangents(batch.shapes)),
          first(x.tangents(batch.shapes));
      const Tensor<1, dim, Simd> position = X.value(batch.shapes);
      if (!all_of(first.area > 1e-6 * reference.area))
        input.place.fail("the " + input.kind + " starts without area near the reference position " +
                         to_text(lane(position, 0)));
      Simd density = mass_density(position);
      if (any_of(density < 0))
        input.density.place().fail(
            "the density is " + to_text(hmin(evaluate_scalar(input.density, position, 0))) +
            " near " + to_text(lane(position, 0)) + "; it must not be negative");
      if (!this->is_immersed())
        density = max(density, Simd(whole.method.least_wall_mass * whole.fluid.density *
                                    this->fluid_cell_size));
      const Simd dA = batch.weight * reference.area;
      area += sum_lanes(dA);
      mass += sum_lanes(dA * density);
      for (unsigned int i = 0; i < X.nodal.size(); ++i)
        for (unsigned int j = 0; j < X.nodal.size(); ++j)
          node_masses[original(mesh.cells[c][i])][original(mesh.cells[c][j])] +=
              sum_lanes(dA * density * batch.shapes.value[i] * batch.shapes.value[j]);
      volume += sum_lanes((x.value(batch.shapes) - Tensor<1, dim, Simd>(first_positions[0])) *
                          first.normal * first.area * batch.weight) /
                dim;
    }
  if (!this->has_interior)
    volume = 0;
  else if (volume <= 0)
    input.place.fail("the " + input.kind + " starts inside out; check its Initial displacement");
  if (mass == 0)
    node_masses.clear();
  if (mass_matrix == MassMatrix::lumped)
    lump(node_masses, mass);
  if (!this->is_immersed()) {
    const Polyhedron<dim> &walls = spaces.fluid.cut->surface->shape();
    double whole_area = 0;
    for (std::size_t f = 0; f < walls.facets.size(); ++f)
      whole_area += walls.area(f).norm();
    vessel_diameter = 2 * (dim - 1) * spaces.fluid.volume / whole_area;
  }
  speed_per_flux = has_mass() ? spaces.speed_per_flux(mass) : 0;
}

template <int dim>
SurfaceField<dim, Simd> ThinBody<dim>::first_shape(const unsigned int cell) const {
  SurfaceField<dim, Simd> x;
  for (unsigned int i = 0; i < x.nodal.size(); ++i)
    x.nodal[i] = first_positions[mesh.cells[cell][i]];
  return x;
}

template ThinBody<2>::ThinBody(const SolidInput<2> &, const Formulation<2> &,
                               const Discretization<2> &, const SurfaceInput<2> &, MassMatrix);
template void ThinBody<2>::set_moduli(double, double, Field);
template std::vector<std::pair<unsigned int, double>> ThinBody<2>::edge_rule(const Edge &) const;
template SurfaceField<2, Simd> ThinBody<2>::first_shape(unsigned int) const;
template ThinBody<3>::ThinBody(const SolidInput<3> &, const Formulation<3> &,
                               const Discretization<3> &, const SurfaceInput<3> &, MassMatrix);
template void ThinBody<3>::set_moduli(double, double, Field);
template std::vector<std::pair<unsigned int, double>> ThinBody<3>::edge_rule(const Edge &) const;
template SurfaceField<3, Simd> ThinBody<3>::first_shape(unsigned int) const;

} // namespace ifem
