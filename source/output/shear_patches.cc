#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/domain/cut/moving_cells.h>
#include <ifem/input/domain/domain_surface.h>
#include <ifem/monitors/wall_samples.h>
#include <ifem/output/body_patches.h>
#include <ifem/output/shear_patches.h>

#include <boost/range/adaptor/reversed.hpp>

namespace ifem {

namespace {

void name_shear_fields(const std::string &prefix, const bool has_means, FieldNames &names) {
  names.emplace_back(prefix + "wall_shear_stress", 1);
  if (has_means)
    names.insert(
        names.end(),
        {{prefix + "mean_wall_shear_stress", 1}, {prefix + "TAWSS", 0}, {prefix + "OSI", 0}});
}

template <int dim>
void append_shear(const Tensor<1, dim> &stress, const std::optional<Averaged<dim>> &mean,
                  std::vector<double> &values) {
  values.insert(values.end(), &stress[0], &stress[0] + dim);
  if (mean) {
    values.insert(values.end(), &mean->vector[0], &mean->vector[0] + dim);
    values.insert(values.end(), {mean->scalar, oscillatory_index(*mean)});
  }
}

/// Returns the stress at the samples of one boundary, and then its means if there are any.
template <int dim>
SampleField<dim> shear_at_samples(const ShownState<dim> &shown, const unsigned int boundary) {
  const Discretization<dim> &spaces = shown.state.spaces;
  const std::vector<WallSample<dim>> samples = list_samples(spaces.fluid);
  std::vector<double> records;
  for (std::size_t i = 0; i < samples.size(); ++i)
    if (samples[i].boundary == boundary) {
      samples[i].append_to(records);
      append_shear<dim>(shown.measures.face_shear[i],
                        shown.means ? std::optional(shown.means->faces[i]) : std::nullopt, records);
    }
  return {records, std::size_t{dim} + (shown.means ? dim + 2 : 0), spaces.ranks};
}

/// Each rank adds an equal share of the facets of a Domain's surface.
template <int dim>
void add_surface_facets(const ShownState<dim> &shown, const unsigned int boundary,
                        VtuPatches<dim, dim - 1> &patches) {
  const Ranks &ranks = shown.state.spaces.ranks;
  const DomainSurface<dim> &surface = *shown.state.spaces.fluid.cut->surface;
  const Polyhedron<dim> &shape = surface.shape();
  const MovingCells<dim> *moving = shown.state.spaces.fluid.moving;
  const SampleField<dim> field = shear_at_samples(shown, boundary);
  std::vector<unsigned int> facets;
  std::vector<Tensor<1, dim>> normals(shape.vertices.size());
  for (unsigned int f = 0; f < shape.facets.size(); ++f)
    if (surface.boundaries[f] == boundary) {
      facets.push_back(f);
      for (const unsigned int v : shape.facets[f])
        normals[v] += shape.area(f);
    }
  std::vector<std::vector<double>> values(shape.vertices.size());
  for (unsigned int k = ranks.share_begin(facets.size()); k < ranks.share_end(facets.size()); ++k)
    for (const unsigned int v : shape.facets[facets[k]]) {
      if (values[v].empty())
        values[v] = field.smooth({shape.vertices[v], normals[v], 0, boundary});
      patches.add_node(shape.vertices[v] + (moving != nullptr ? moving->of_vertex(v).displacement
                                                              : Tensor<1, dim>()),
                       values[v]);
    }
}

} // namespace

template <int dim>
VtuPatches<dim, dim - 1> wall_shear_patches(const ShownState<dim> &shown,
                                            const unsigned int boundary) {
  const FluidSpace<dim> &fluid = shown.state.spaces.fluid;
  FieldNames names;
  name_shear_fields("", shown.means.has_value(), names);
  VtuPatches<dim, dim - 1> patches(names, 1, shown.state.time);
  if (fluid.cut)
    add_surface_facets(shown, boundary, patches);
  for (std::size_t f = 0, n = fluid.n_owned_faces(); f < n; ++f) {
    const auto [cell, face, index] = fluid.boundary_faces[f];
    if (index != boundary)
      continue;
    std::vector<Tensor<1, dim, Simd>> positions;
    for (const RuleBatch<dim> &batch : fluid.face_nodes[face])
      positions.push_back(fluid.cells[cell].frame(batch.shapes).position);
    // Turned towards the fluid, as a body's facets are.
    for (const auto &facet : face_facets<dim>(face, fluid.degree))
      for (const LatticePoint<dim> &point : boost::adaptors::reverse(facet)) {
        unsigned int node = 0;
        for (int d = dim - 1; d >= 0; --d)
          node = (fluid.degree + 1) * node + point[d];
        const unsigned int k = place_on_face(fluid.degree, face, node);
        const std::size_t i = f * fluid.nodes_per_face() + k;
        std::vector<double> values;
        append_shear<dim>(shown.measures.face_shear[i],
                          shown.means ? std::optional(shown.means->faces[i]) : std::nullopt,
                          values);
        patches.add_node(lane(positions[k / n_lanes], k % n_lanes), values);
      }
  }
  return patches;
}

template <int dim>
VtuPatches<dim, dim - 1> body_shear_patches(const ShownState<dim> &shown,
                                            const unsigned int first) {
  const Configuration<dim> &state = shown.state;
  const auto &bodies = state.spaces.bodies;
  FieldNames names;
  for (unsigned int side = 0; side < bodies[first]->n_wetted_sides(); ++side)
    name_shear_fields(side == 0 ? "" : "back_", shown.means.has_value(), names);
  if (bodies[first]->input.copy > 0)
    names.emplace_back("copy", 0);
  VtuPatches<dim, dim - 1> patches(names, 1, state.time);

  for (unsigned int s = first; s < end_of_copies(state.spaces, first); ++s) {
    const Body<dim> &body = *bodies[s];
    Box<dim> box;
    for (const unsigned int v : body.owned.vertices)
      box.include(state.vertices[s][v]);
    const Tensor<1, dim> shift = shift_into_domain(state.spaces, body, box);
    const std::vector<Tensor<1, dim>> &shear = shown.measures.bodies[s].facet_shear;
    for (std::size_t f = 0; f < body.owned.facets.size(); ++f) {
      const auto corners = corners_of<dim>(body.owned.facets[f], state.vertices[s]);
      std::vector<double> values;
      for (std::size_t i = f; i < shear.size(); i += body.owned.facets.size()) {
        std::optional<Averaged<dim>> mean;
        if (shown.means) {
          mean = shown.means->facets[s][i];
          mean->vector = mean->vector * facet_axes<dim>(corners);
        }
        append_shear(shear[i], mean, values);
      }
      for (const Tensor<1, dim> &x : corners)
        patches.add_node(x + shift, values, body.input.copy);
    }
  }
  return patches;
}

template VtuPatches<2, 1> wall_shear_patches(const ShownState<2> &, unsigned int);
template VtuPatches<3, 2> wall_shear_patches(const ShownState<3> &, unsigned int);
template VtuPatches<2, 1> body_shear_patches(const ShownState<2> &, unsigned int);
template VtuPatches<3, 2> body_shear_patches(const ShownState<3> &, unsigned int);

} // namespace ifem
