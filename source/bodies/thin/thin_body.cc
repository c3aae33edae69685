#include <ifem/base/text.h>
#include <ifem/bodies/thin/thin_body.h>
#include <ifem/bodies/thin/thin_warnings.h>
#include <ifem/core/load_points.h>
#include <ifem/geometry/cuts/overlap.h>
#include <ifem/physics/formulas.h>

namespace ifem {

template <int dim>
void ThinBody<dim>::add_fields(LayoutPlan &plan) {
  const unsigned int n = dim * mesh.nodes.size();
  Field displacement{"displacement", n, size(), 0, whole.method.displacement_scale};
  displacement.max_stride = max_stride;
  indices.displacement = plan.add(displacement);
  if (this->is_immersed())
    indices.force = plan.add({"force", n});
  if (bending_modulus > 0)
    indices.bending = plan.add(bending_field);
  // What the fluid feels of a Wall's velocity counts in the fluid's own error. The rest is the
  // ringing of the wall in its plane, which the steps need not follow.
  const double error_scale = this->is_immersed() ? 1 : 100;
  if (has_mass())
    indices.velocity =
        plan.add({this->input.kind + " velocity", n, 0, speed_per_flux, error_scale});
  if (this->has_interior) {
    indices.pressure = plan.add({this->input.kind + " pressure", 1});
    indices.growth = plan.add({this->input.kind + " growth", 1});
  }
  indices.end = plan.next;
}

template <int dim>
std::vector<unsigned int> ThinBody<dim>::fields() const {
  std::vector<unsigned int> firsts = {indices.displacement};
  for (const unsigned int first : {indices.force, indices.bending, indices.velocity})
    if (first > 0)
      firsts.push_back(first);
  return firsts;
}

template <int dim>
void ThinBody<dim>::add_derived_values(LayoutPlan &plan) {
  this->surface_index = this->load_index = indices.displacement;
  for (const unsigned int first : fields())
    for (const LinearConstraint &node : tied_nodes)
      constrain_components<dim>(node, first, first, plan.constraints);
}

template <int dim>
void ThinBody<dim>::list_unknowns(const unsigned int cell, std::vector<unsigned int> &list) const {
  for (const unsigned int first : fields())
    for (const unsigned int node : mesh.cells[cell])
      for (int d = 0; d < dim; ++d)
        list.push_back(first + dim * node + d);
  if (this->has_interior)
    list.insert(list.end(), {indices.pressure, indices.growth});
}

template <int dim>
void ThinBody<dim>::set_initial_values(LocalVector &values) const {
  for (unsigned int node = 0; node < mesh.nodes.size(); ++node) {
    const Tensor<1, dim> w = first_positions[node] - mesh.nodes[node];
    std::copy_n(&w[0], dim, &values[indices.displacement + dim * node]);
    if (has_mass() && this->is_immersed()) {
      const Formula &own = this->initial_velocity;
      const Tensor<1, dim> u =
          (own.is_given() ? own : whole.fluid.initial_velocity).vector(first_positions[node], 0);
      std::copy_n(&u[0], dim, &values[indices.velocity + dim * node]);
    }
  }
}

template <int dim>
double ThinBody<dim>::prescribed_displacement(const unsigned int entry, const double time) const {
  const Formula &formula = held_entries.at(entry)->displacement;
  const Tensor<1, dim> &X = mesh.nodes[entry / dim];
  return (formula.is_given() ? formula.vector(X, time) + this->input.offset
                             : this->input.first_displacement(X))[entry % dim];
}

template <int dim>
std::vector<std::pair<unsigned int, double>>
ThinBody<dim>::dirichlet_values(const double time) const {
  std::vector<std::pair<unsigned int, double>> values;
  // Formulas need not hold before 0.
  const double other = time + (time < 1e-8 * whole.time.end ? 1e-8 : -1e-8) * whole.time.end;
  for (const auto &[entry, boundary] : held_entries) {
    const double w = prescribed_displacement(entry, time);
    values.emplace_back(indices.displacement + entry, w);
    if (has_mass())
      values.emplace_back(
          indices.velocity + entry,
          whole.time.steady ? 0 : (prescribed_displacement(entry, other) - w) / (other - time));
  }
  return values;
}

template <int dim>
Simd ThinBody<dim>::mass_density(const Tensor<1, dim, Simd> &position) const {
  const Simd density = evaluate_scalar(this->input.density, position, 0);
  return entries.thickness.is_given() ? density * thickness(position) : density;
}

template <int dim>
Simd ThinBody<dim>::thickness(const Tensor<1, dim, Simd> &position) const {
  const Simd values = evaluate_scalar(entries.thickness, position, 0);
  for (unsigned int l = 0; l < n_lanes && entries.thickness.is_given(); ++l)
    if (values[l] <= 0)
      entries.thickness.place().fail("the thickness is " + to_text(lane(values, l)) + " at " +
                                     to_text(lane(position, l)) + "; it must be positive");
  return values;
}

template <int dim>
SurfaceField<dim, Simd> ThinBody<dim>::reference_shape(const unsigned int cell) const {
  SurfaceField<dim, Simd> X;
  for (unsigned int i = 0; i < X.nodal.size(); ++i)
    X.nodal[i] = mesh.nodes[mesh.cells[cell][i]];
  return X;
}

template <int dim>
void ThinBody<dim>::add_sums(const SurfaceField<dim, Simd> &sums, const unsigned int cell,
                             double *equation) const {
  for (unsigned int i = 0; i < sums.nodal.size(); ++i)
    for (int d = 0; d < dim; ++d)
      equation[dim * mesh.cells[cell][i] + d] += sum_lanes(sums.nodal[i][d]);
}

template <int dim>
Box<dim> ThinBody<dim>::box(const double *state, const unsigned int cell) const {
  Box<dim> result;
  for (const auto &x :
       (this->is_immersed() ? shape<Simd>({state, state}, cell) : reference_shape(cell)).nodal)
    result.include(lane(x, 0));
  return result;
}

template <int dim>
bool ThinBody<dim>::contains(const Unknowns<Simd> & /*state*/,
                             const std::vector<Tensor<1, dim>> &vertices,
                             const Tensor<1, dim> &x) const {
  return this->has_interior && encloses<dim>(this->relevant.facets, vertices, x);
}

/// It follows the nearest point, if it is within a tenth of a cell.
template <int dim>
typename Body<dim>::Follower ThinBody<dim>::follower(const Tensor<1, dim> &reference) const {
  double nearest = CellLocator<dim>::reach * cell_length();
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
      return !this->owned.has(c) ? Tensor<1, dim>()
                                 : lane(field(state, c, indices.displacement).value(shapes), 0) -
                                       this->input.offset;
    };
  }
  return result;
}

/// The pressure inside is p + pi.
template <int dim>
typename Body<dim>::Finder ThinBody<dim>::finder(const Unknowns<Simd> &state,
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
BodySample<dim> ThinBody<dim>::node_motion(const Unknowns<Simd> &state, const unsigned int cell,
                                           const unsigned int i) const {
  const unsigned int node = mesh.cells[cell][i];
  BodySample<dim> sample{mesh.nodes[node], -this->input.offset, {}, 1, {}, {}};
  for (int d = 0; d < dim; ++d) {
    const unsigned int index = indices.displacement + dim * node + d;
    sample.position[d] += state.y[index];
    sample.displacement[d] += state.y[index];
    sample.velocity[d] = state.y_dot[index];
  }
  return sample;
}

template <int dim>
void ThinBody<dim>::append_by_facets(
    const std::array<BodySample<dim>, SurfaceMesh<dim>::nodes_per_cell> &at_nodes,
    std::vector<BodySample<dim>> &samples) {
  for (const Facet<dim> &places : cell_facets<dim>())
    for (const unsigned int i : places)
      samples.push_back(at_nodes[i]);
}

template <int dim>
std::vector<Tensor<1, dim>> ThinBody<dim>::inner_points(const Unknowns<Simd> &state) const {
  std::vector<Tensor<1, dim>> points;
  for (unsigned int c = 0; c < mesh.cells.size(); ++c)
    points.push_back(lane(shape(state, c).nodal[SurfaceMesh<dim>::nodes_per_cell / 2], 0));
  return points;
}

/// This is the pressure that it bears as a whole.
template <int dim>
double ThinBody<dim>::contact_modulus(const FluidInput<dim> & /*fluid*/, double /*time*/) const {
  return (tension_modulus + bending_modulus / (size() * this->fluid_cell_size)) / size();
}

template <int dim>
double ThinBody<dim>::prescribed_speed(const TimeInput &time) const {
  double distance = 0;
  for (const double t : time.samples())
    for (const auto &held : held_entries)
      distance = std::max(distance, std::abs(prescribed_displacement(held.first, t) -
                                             prescribed_displacement(held.first, 0)));
  return distance / time.end;
}

template <int dim>
void ThinBody<dim>::offer_points(const Formula &formula, const Ranks & /*ranks*/,
                                 SamplePoints &points) const {
  for (const auto &[entry, boundary] : held_entries)
    if (is_same(boundary->displacement, formula))
      points.consider(mesh.nodes[entry / dim]);
  for (const Edge &edge : edges)
    if (edge.boundary != nullptr && is_same(edge.boundary->value, formula))
      for (const unsigned int node : mesh.side_nodes(edge.cell, edge.side))
        points.consider(mesh.nodes[node]);
  const auto has_it = [&](const SolidBoundary &boundary) {
    return is_same(boundary.displacement, formula) || is_same(boundary.value, formula);
  };
  if (is_in_section(formula, "Solid " + this->input.series()) &&
      std::none_of(this->input.boundaries.begin(), this->input.boundaries.end(), has_it))
    for (unsigned int c = 0; c < mesh.cells.size(); ++c)
      for (const SurfaceRuleBatch<dim> &batch : rule)
        for (unsigned int l = 0; l < n_lanes; ++l)
          points.consider(lane(reference_shape(c).value(batch.shapes), l));
}

template <int dim>
std::vector<std::string> ThinBody<dim>::describe(const BodyReport & /*report*/) const {

  return {"Solid '" + this->input.name + "': " +
          (!this->is_immersed() ? "a wall, as a "
           : this->has_interior ? "a closed "
                                : "an open ") +
          this->input.kind + " of " + std::to_string(mesh.cells.size()) + " cells, area " +
          to_text(area) + (this->has_interior ? ", volume " + to_text(volume) : "") +
          "; a cell is about " +
          to_text(std::round(10 * cell_length() / this->fluid_cell_size) / 10) +
          " fluid cells long"};
}

template <int dim>
std::string ThinBody<dim>::warning_after_step(const std::vector<Tensor<1, dim>> &vertices) const {
  return this->is_immersed() ? find_overstretched_cell(*this, vertices)
                             : find_straying_wall(*this, vertices);
}

template class ThinBody<2>;
template class ThinBody<3>;

} // namespace ifem
