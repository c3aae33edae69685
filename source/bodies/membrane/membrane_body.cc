#include <ifem/base/text.h>
#include <ifem/bodies/membrane/membrane_body.h>
#include <ifem/bodies/membrane/membrane_warnings.h>
#include <ifem/core/load_points.h>
#include <ifem/geometry/cuts/overlap.h>

namespace ifem {

template <int dim>
void MembraneBody<dim>::add_fields(LayoutPlan &plan) {
  const unsigned int n = dim * mesh.nodes.size();
  indices.displacement = plan.add({"displacement", n, size(), 0, whole.method.displacement_scale});
  indices.force = plan.add({"force", n});
  if (has_bending())
    indices.curvature = plan.add({"curvature", n});
  if (has_mass)
    indices.velocity = plan.add({"membrane velocity", n, 0, speed_per_flux});
  if (this->has_interior) {
    indices.pressure = plan.add({"membrane pressure", 1});
    indices.growth = plan.add({"membrane growth", 1});
  }
  indices.end = plan.next;
}

template <int dim>
std::vector<unsigned int> MembraneBody<dim>::fields() const {
  std::vector<unsigned int> firsts = {indices.displacement, indices.force};
  if (has_bending())
    firsts.push_back(indices.curvature);
  if (has_mass)
    firsts.push_back(indices.velocity);
  return firsts;
}

template <int dim>
void MembraneBody<dim>::add_derived_values(LayoutPlan &plan) {
  this->surface_index = this->load_index = indices.displacement;
  for (const unsigned int first : fields())
    for (const LinearConstraint &node : tied_nodes)
      constrain_components<dim>(node, first, first, plan.constraints);
}

template <int dim>
void MembraneBody<dim>::list_unknowns(const unsigned int cell,
                                      std::vector<unsigned int> &list) const {
  for (const unsigned int first : fields())
    for (const unsigned int node : mesh.cells[cell])
      for (int d = 0; d < dim; ++d)
        list.push_back(first + dim * node + d);
  if (this->has_interior)
    list.insert(list.end(), {indices.pressure, indices.growth});
}

template <int dim>
void MembraneBody<dim>::set_initial_values(LocalVector &values) const {
  for (unsigned int node = 0; node < mesh.nodes.size(); ++node) {
    const Tensor<1, dim> w = first_positions[node] - mesh.nodes[node];
    std::copy_n(&w[0], dim, &values[indices.displacement + dim * node]);
    if (has_mass) {
      const Formula &own = this->initial_velocity;
      const Tensor<1, dim> u =
          (own.is_given() ? own : whole.fluid.initial_velocity).vector(first_positions[node], 0);
      std::copy_n(&u[0], dim, &values[indices.velocity + dim * node]);
    }
  }
}

template <int dim>
Tensor<1, dim> MembraneBody<dim>::prescribed_displacement(const unsigned int node,
                                                          const double time) const {
  const Formula &formula = dirichlet_nodes.at(node)->displacement;
  return formula.is_given() ? formula.vector(mesh.nodes[node], time) + this->input.offset
                            : this->input.first_displacement(mesh.nodes[node]);
}

template <int dim>
std::vector<std::pair<unsigned int, double>>
MembraneBody<dim>::dirichlet_values(const double time) const {
  std::vector<std::pair<unsigned int, double>> values;
  const auto add = [&](const unsigned int first, const unsigned int node, const Tensor<1, dim> &v) {
    for (int d = 0; d < dim; ++d)
      values.emplace_back(first + dim * node + d, v[d]);
  };
  // Formulas need not hold before 0.
  const double other = time + (time < 1e-8 * whole.time.end ? 1e-8 : -1e-8) * whole.time.end;
  for (const auto &held : dirichlet_nodes) {
    const Tensor<1, dim> w = prescribed_displacement(held.first, time);
    add(indices.displacement, held.first, w);
    if (has_mass)
      add(indices.velocity, held.first,
          whole.time.steady ? Tensor<1, dim>()
                            : (prescribed_displacement(held.first, other) - w) / (other - time));
  }
  for (const unsigned int node : unbent_nodes)
    if (has_bending())
      add(indices.curvature, node, {});
  return values;
}

template <int dim>
SurfaceField<dim, Simd> MembraneBody<dim>::reference_shape(const unsigned int cell) const {
  SurfaceField<dim, Simd> X;
  for (unsigned int i = 0; i < X.nodal.size(); ++i)
    X.nodal[i] = mesh.nodes[mesh.cells[cell][i]];
  return X;
}

template <int dim>
void MembraneBody<dim>::add_sums(const SurfaceField<dim, Simd> &sums, const unsigned int cell,
                                 double *equation) const {
  for (unsigned int i = 0; i < sums.nodal.size(); ++i)
    for (int d = 0; d < dim; ++d)
      equation[dim * mesh.cells[cell][i] + d] += sum_lanes(sums.nodal[i][d]);
}

template <int dim>
Box<dim> MembraneBody<dim>::box(const double *state, const unsigned int cell) const {
  Box<dim> result;
  for (const auto &x : shape<Simd>({state, state}, cell).nodal)
    result.include(lane(x, 0));
  return result;
}

template <int dim>
bool MembraneBody<dim>::contains(const Unknowns<Simd> & /*state*/,
                                 const std::vector<Tensor<1, dim>> &vertices,
                                 const Tensor<1, dim> &x) const {
  return this->has_interior && encloses<dim>(this->relevant.facets, vertices, x);
}

/// That of the nearest point, if it is within a tenth of a cell.
template <int dim>
typename Body<dim>::Follower MembraneBody<dim>::follower(const Tensor<1, dim> &reference) const {
  double nearest = CellLocator<dim>::reach * std::pow(area / mesh.cells.size(), 1. / (dim - 1));
  typename Body<dim>::Follower result;
  for (unsigned int c = 0; c < mesh.cells.size(); ++c) {
    const SurfaceField<dim, Simd> X = reference_shape(c);
    Tensor<1, dim - 1, Simd> unit(SurfaceShapes<dim>::unit_position(X.nodal.size() / 2));
    Tensor<1, dim, Simd> miss;
    for (int iteration = 0; iteration < 10; ++iteration) {
      const SurfaceShapes<dim> shapes(unit);
      const SurfaceFrame<dim, Simd> frame(X.tangents(shapes));
      miss = Tensor<1, dim, Simd>(reference) - X.value(shapes);
      for (int a = 0; a < dim - 1; ++a)
        unit[a] = clamp(unit[a] + frame.raised(frame.tangents)[a] * miss, Simd(0), Simd(1));
    }
    if (lane(miss, 0).norm() >= nearest)
      continue;
    nearest = lane(miss, 0).norm();
    result = [this, c, place = lane(unit, 0)](const Unknowns<Simd> &state) {
      const SurfaceShapes<dim> shapes{Tensor<1, dim - 1, Simd>(place)};
      return this->owned.is_empty() ? Tensor<1, dim>()
                                    : lane(field(state, c, indices.displacement).value(shapes), 0) -
                                          this->input.offset;
    };
  }
  return result;
}

/// Inside, the pressure is p + pi.
template <int dim>
typename Body<dim>::Finder MembraneBody<dim>::finder(const Unknowns<Simd> &state,
                                                     double /*time*/) const {
  Polyhedron<dim> now{mesh.nodes, this->surface.facets};
  for (unsigned int i = 0; i < dim * mesh.nodes.size(); ++i)
    now.vertices[i / dim][i % dim] += state.y[indices.displacement + i];
  const Tensor<2, dim> stress = plus_identity(Tensor<2, dim>(), -state.y[indices.pressure]);
  return [stress, interior = Interior<dim>(std::move(now))](const Tensor<1, dim, Simd> &places) {
    std::array<std::optional<BodySample<dim>>, n_lanes> samples;
    for (unsigned int l = 0; l < n_lanes; ++l)
      if (interior.contains(lane(places, l)))
        samples[l] = {lane(places, l), {}, {}, 1, stress, {}};
    return samples;
  };
}

template <int dim>
BodySample<dim> MembraneBody<dim>::sample(const Unknowns<Simd> &state, const unsigned int c,
                                          const unsigned int i) const {
  const Tensor<1, dim - 1, Simd> unit(SurfaceShapes<dim>::unit_position(i));
  const SurfaceShapes<dim> shapes(unit);
  const SurfaceField<dim, Simd> x = shape(state, c);
  const SurfaceFrame<dim, Simd> reference(reference_shape(c).tangents(shapes)),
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
  const Tensor<1, dim> position = lane(x.nodal[i], 0);
  return {position,
          position - mesh.nodes[mesh.cells[c][i]] - this->input.offset,
          lane(field(state, c, indices.displacement, true).nodal[i], 0),
          J[0],
          lane(tension, 0),
          {},
          curvature[0]};
}

template <int dim>
std::vector<BodySample<dim>> MembraneBody<dim>::node_samples(const Unknowns<Simd> &state,
                                                             double /*time*/) const {
  std::vector<BodySample<dim>> samples;
  std::array<BodySample<dim>, SurfaceMesh<dim>::nodes_per_cell> at_nodes;
  for (const unsigned int c : this->owned.cells) {
    for (unsigned int i = 0; i < at_nodes.size(); ++i)
      at_nodes[i] = sample(state, c, i);
    for (const Facet<dim> &places : cell_facets<dim>())
      for (const unsigned int i : places)
        samples.push_back(at_nodes[i]);
  }
  return samples;
}

template <int dim>
std::vector<Tensor<1, dim>> MembraneBody<dim>::inner_points(const Unknowns<Simd> &state) const {
  std::vector<Tensor<1, dim>> points;
  for (unsigned int c = 0; c < mesh.cells.size(); ++c)
    points.push_back(lane(shape(state, c).nodal[SurfaceMesh<dim>::nodes_per_cell / 2], 0));
  return points;
}

/// The pressure that it bears as a whole.
template <int dim>
double MembraneBody<dim>::contact_modulus(const FluidInput<dim> & /*fluid*/,
                                          double /*time*/) const {
  return (tension_modulus + bending_modulus / (size() * this->fluid_cell_size)) / size();
}

template <int dim>
double MembraneBody<dim>::prescribed_speed(const TimeInput &time) const {
  double distance = 0;
  for (const double t : time.samples())
    for (const auto &held : dirichlet_nodes)
      distance = std::max(
          distance,
          (prescribed_displacement(held.first, t) - prescribed_displacement(held.first, 0)).norm());
  return distance / time.end;
}

template <int dim>
void MembraneBody<dim>::offer_points(const Formula &formula, const Ranks & /*ranks*/,
                                     SamplePoints &points) const {
  for (const auto &[node, boundary] : dirichlet_nodes)
    if (is_same(boundary->displacement, formula))
      points.consider(mesh.nodes[node]);
  if (is_same(this->input.force_density, formula) ||
      is_same(this->input.initial_displacement, formula))
    for (unsigned int c = 0; c < mesh.cells.size(); ++c)
      for (const SurfaceRuleBatch<dim> &batch : rule)
        for (unsigned int l = 0; l < n_lanes; ++l)
          points.consider(lane(reference_shape(c).value(batch.shapes), l));
}

template <int dim>
std::vector<std::string> MembraneBody<dim>::describe(const BodyReport & /*report*/) const {
  const double length = std::pow(area / mesh.cells.size(), 1. / (dim - 1));
  return {"Solid '" + this->input.name + "': " + (this->has_interior ? "a closed" : "an open") +
          " membrane of " + std::to_string(mesh.cells.size()) + " cells, area " + to_text(area) +
          (this->has_interior ? ", volume " + to_text(volume) : "") + "; a cell is about " +
          to_text(std::round(10 * length / this->fluid_cell_size) / 10) + " fluid cells long"};
}

template <int dim>
std::string
MembraneBody<dim>::warning_after_step(const std::vector<Tensor<1, dim>> &vertices) const {
  return find_overstretched_cell(*this, vertices);
}

template <int dim>
std::vector<double> MembraneBody<dim>::drawn_values(const BodySample<dim> &sample) const {
  std::vector<double> values = {sample.J};
  for (int i = 0; i < dim * dim; ++i)
    values.push_back(sample.stress[i / dim][i % dim]);
  values.insert(values.end(), {trace(sample.stress) / (dim - 1), sample.curvature});
  return values;
}

template class MembraneBody<2>;
template class MembraneBody<3>;

} // namespace ifem
