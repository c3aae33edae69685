#include <ifem/bodies/membrane/membrane_body.h>
#include <ifem/bodies/membrane/membrane_elasticity.h>
#include <ifem/bodies/membrane/membrane_warnings.h>

namespace ifem {

template <int dim>
MembraneBody<dim>::MembraneBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
                                const Discretization<dim> &spaces)
    : ThinBody<dim>(input, formulation, spaces, read_patches(input.mesh, spaces.ranks),
                    ThinBody<dim>::MassMatrix::consistent) {
  double tension = 0, bending = 0;
  for (const auto &law : input.membrane_laws) {
    const auto [slope, modulus] = law->bending();
    spontaneous_curvature -= slope;
    bending += modulus;
    tension += law->modulus();
  }
  spontaneous_curvature = bending > 0 ? spontaneous_curvature / bending : 0;
  this->set_moduli(tension, bending, {"curvature"});
  clamp_edges();

  const SurfaceFrame<dim, Simd> frame(this->reference_shape(0).tangents(this->rule[0].shapes));
  this->is_liquid = this->has_interior && !this->has_mass() && !input.force_density.is_given() &&
                    all_of(response(frame, frame).by_I1 == 0);
  for (std::string &warning : find_membrane_warnings(*this))
    this->first_warnings.push_back(std::move(warning));
}

template <int dim>
void MembraneBody<dim>::clamp_edges() {
  for (const auto &edge : this->edges) {
    if (edge.boundary == nullptr || edge.boundary->is_hinged || edge.boundary->is_spring) {
      for (const unsigned int node : this->mesh.side_nodes(edge.cell, edge.side))
        unbent_nodes.insert(this->original(node));
      continue;
    }
    Clamp &clamp = clamps.insert({edge.cell, {edge.side, {}}})->second;
    for (const SurfaceRuleBatch<dim> &batch : surface_rule<dim>(edge.side)) {
      const SurfaceFrame<dim, Simd> frame(this->first_shape(edge.cell).tangents(batch.shapes));
      const Tensor<1, dim, Simd> across = frame.raised(frame.tangents)[edge.side / 2];
      clamp.conormals.push_back(Simd((edge.side % 2 == 0 ? -1 : 1) / sqrt(across * across)) *
                                across);
    }
  }
}

template <int dim>
std::unique_ptr<Term<dim>>
MembraneBody<dim>::make_elasticity(const Configuration<dim> &state) const {
  return make_membrane_elasticity(state, *this);
}

template <int dim>
std::vector<std::pair<unsigned int, double>>
MembraneBody<dim>::dirichlet_values(const double time) const {
  std::vector<std::pair<unsigned int, double>> values = ThinBody<dim>::dirichlet_values(time);
  for (const unsigned int node : unbent_nodes)
    for (int d = 0; d < dim && has_bending(); ++d)
      values.emplace_back(this->indices.bending + dim * node + d, 0);
  return values;
}

template <int dim>
BodySample<dim> MembraneBody<dim>::sample(const Unknowns<Simd> &state, const unsigned int c,
                                          const unsigned int i) const {
  const Tensor<1, dim - 1, Simd> unit(SurfaceShapes<dim>::unit_position(i));
  const SurfaceShapes<dim> shapes(unit);
  const SurfaceField<dim, Simd> x = this->shape(state, c);
  const SurfaceFrame<dim, Simd> reference(this->reference_shape(c).tangents(shapes)),
      now(x.tangents(shapes));
  const MembraneResponse<Simd> W = response(reference, now);
  const Simd J = now.area / reference.area;
  const Tangents<dim, Simd> stretched = reference.raised(now.tangents),
                            duals = now.raised(now.tangents);

  Tensor<2, dim, Simd> tension;
  Simd curvature = 0;
  for (int a = 0; a < dim - 1; ++a) {
    tension +=
        outer_product(Simd(2 * W.by_I1 / J) * stretched[a] + W.by_J * duals[a], now.tangents[a]);
    // A central difference is exact for a quadratic.
    Tensor<1, dim - 1, Simd> step;
    step[a] = 0.5;
    const Tangents<dim, Simd> ahead = x.tangents(SurfaceShapes<dim>(unit + step)),
                              behind = x.tangents(SurfaceShapes<dim>(unit - step));
    for (int b = 0; b < dim - 1; ++b)
      curvature -= now.inverse_metric[a][b] * ((ahead[b] - behind[b]) * now.normal);
  }
  BodySample<dim> result = this->node_motion(state, c, i);
  result.drawn = {J[0]};
  for (int k = 0; k < dim * dim; ++k)
    result.drawn.push_back(lane(tension[k / dim][k % dim], 0));
  result.drawn.insert(result.drawn.end(), {trace(lane(tension, 0)) / (dim - 1), curvature[0]});
  return result;
}

template <int dim>
std::vector<BodySample<dim>> MembraneBody<dim>::node_samples(const Unknowns<Simd> &state,
                                                             double /*time*/) const {
  std::vector<BodySample<dim>> samples;
  std::array<BodySample<dim>, SurfaceMesh<dim>::nodes_per_cell> at_nodes;
  for (const unsigned int c : this->owned.cells) {
    for (unsigned int i = 0; i < at_nodes.size(); ++i)
      at_nodes[i] = sample(state, c, i);
    this->append_by_facets(at_nodes, samples);
  }
  return samples;
}

template class MembraneBody<2>;
template class MembraneBody<3>;

} // namespace ifem
