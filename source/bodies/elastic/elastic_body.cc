#include <ifem/base/assertions.h>
#include <ifem/base/text.h>
#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/bodies/elastic/enclosure.h>
#include <ifem/bodies/facets.h>
#include <ifem/core/load_points.h>
#include <ifem/input/mesh.h>

#include <iomanip>
#include <sstream>

namespace ifem {

template <int dim>
ElasticBody<dim>::ElasticBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
                              const Discretization<dim> &spaces)
    : MeshedBody<dim>(input, formulation, spaces),
      fluid_velocity(spaces.input.fluid.initial_velocity), duration(spaces.input.time.end),
      is_steady(spaces.input.time.steady) {
  this->initial_velocity = deformable_entries(input).initial_velocity;
  if (this->is_sharp && space.modulus == 0 && input.viscosity == 0)
    input.place.fail("a solid with the sharp Formulation needs a Material or a Viscosity");
  if (has_pressure_field() && is_enclosed(space, this->surface))
    require_constant_volume(space, spaces.input.time.samples());
}

/// Errors in the displacement add up to a loss of volume, whereas the velocity's are mostly ripples
/// from points that cross cell faces. With equal weights those ripples would hold IDA at first
/// order, so the displacement's error is relative to a small part of the size.
template <int dim>
void ElasticBody<dim>::add_fields(LayoutPlan &plan) {
  // A volume errs dim times as much as a length, and only the sharp coupling makes up for that.
  const bool loses_volume = this->input.compressible && !this->is_sharp;
  indices.displacement = plan.add({"displacement", field_size(), this->size(), 0,
                                   this->displacement_scale / (loses_volume ? dim : 1)});
  plan.shared_fields.back().has_rate_next = this->is_sharp;
  indices.force =
      plan.add(this->is_sharp ? Field{"solid velocity", field_size(), 0, this->speed_per_flux}
                              : Field{"force", field_size()});
  if (this->is_sharp)
    plan.shared_fields.back().diffusivity = this->input.viscosity / this->bulk_density;
  indices.volume_pressure = plan.add({"volume pressure", 1});
  if (has_pressure_field())
    indices.pressure =
        plan.add({"solid pressure", static_cast<unsigned int>((dim + 1) * space.cells.size())});
  else if (this->is_sharp && !this->is_joined())
    this->volume_index = plan.add({"volume", 1, space.reference_volume});
}

template <int dim>
void ElasticBody<dim>::add_derived_values(LayoutPlan &plan) {
  const std::vector<LinearConstraint> &vertices = this->surface.vertices;
  this->surface_index = plan.add_derived(dim * vertices.size());
  this->load_index = plan.add_derived(dim * vertices.size());
  for (const unsigned int first : {indices.displacement, indices.force})
    plan.constrain_entries(space.slip_entries, first);
  for (const LinearConstraint &node : space.tied_nodes)
    for (const unsigned int first : {indices.displacement, indices.force})
      constrain_components<dim>(node, first, first, plan.constraints);
  if (this->is_sharp)
    this->velocity_index = plan.add_derived(dim * vertices.size());
}

template <int dim>
void ElasticBody<dim>::list_unknowns(const unsigned int cell,
                                     std::vector<unsigned int> &list) const {
  for (const unsigned int node : space.cell_nodes[cell])
    for (unsigned int i = dim * node; i < dim * (node + 1); ++i)
      list.insert(list.end(), {indices.displacement + i, indices.force + i});
  list.push_back(indices.volume_pressure);
  for (int k = 0; k <= dim && has_pressure_field(); ++k)
    list.push_back(indices.pressure + (dim + 1) * cell + k);
  if (this->volume_index)
    list.push_back(*this->volume_index);
}

template <int dim>
void ElasticBody<dim>::constrain_vertex(const unsigned int v,
                                        std::vector<LinearConstraint> &constraints) const {
  const LinearConstraint &vertex = this->surface.vertices[v];
  constrain_components<dim>(vertex, this->surface_index, indices.displacement, constraints);
  constrain_components<dim>(vertex, this->load_index, indices.force, constraints);
  if (this->is_sharp)
    constrain_components<dim>(vertex, this->velocity_index, indices.force, constraints);
}

/// Nodes are numbered as the cells first meet them.
template <int dim>
std::pair<unsigned int, unsigned int> ElasticBody<dim>::own_nodes() const {
  const std::vector<unsigned int> &cells = this->owned.cells;
  unsigned int first = 0, end = 0;
  for (unsigned int c = 0; !cells.empty() && c <= cells.back(); ++c) {
    first = c == cells[0] ? end : first;
    end = std::max(end,
                   1 + *std::max_element(space.cell_nodes[c].begin(), space.cell_nodes[c].end()));
  }
  return {first, end};
}

template <int dim>
std::vector<std::vector<unsigned int>> ElasticBody<dim>::independent_nodes() const {
  std::map<unsigned int, const LinearConstraint *> hanging;
  for (const LinearConstraint &constraint : space.tied_nodes)
    hanging[constraint.index] = &constraint;
  std::vector<std::vector<unsigned int>> lists;
  for (const unsigned int c : this->owned.cells) {
    std::vector<unsigned int> &list = lists.emplace_back();
    for (const unsigned int node : space.cell_nodes[c])
      if (const auto entry = hanging.find(node); entry == hanging.end())
        list.push_back(node);
      else
        for (const auto &master : entry->second->masters)
          list.push_back(master.first);
  }
  return lists;
}

/// A curved cell bulges beyond its nodes.
template <int dim>
Box<dim> ElasticBody<dim>::box(const double *state, const unsigned int cell) const {
  Box<dim> result;
  for (const Tensor<1, dim> &x : space.displaced_nodes(cell, state + indices.displacement))
    result.include(x);
  return result.widened(0.25);
}

template <int dim>
void ElasticBody<dim>::set_initial_values(LocalVector &values) const {
  IFEM_ASSERT(space.initial_displacement.size() == field_size());
  std::copy_n(space.initial_displacement.begin(), field_size(), &values[indices.displacement]);
  if (this->volume_index)
    values[*this->volume_index] = initial_surface(space, this->surface).volume();
  for (unsigned int node = 0; node < space.n_nodes() && this->is_sharp; ++node) {
    Tensor<1, dim> x = space.node_positions[node];
    for (int d = 0; d < dim; ++d)
      x[d] += space.initial_displacement[dim * node + d];
    const Tensor<1, dim> u =
        (this->initial_velocity.is_given() ? this->initial_velocity : fluid_velocity).vector(x, 0);
    std::copy_n(&u[0], dim, &values[indices.force + dim * node]);
  }
}

template <int dim>
void ElasticBody<dim>::join_flow(const MassMoments<dim> &fluid, LocalVector &values) const {
  if (!this->is_sharp || this->initial_velocity.is_given())
    return;
  for (unsigned int node = 0; node < space.n_nodes(); ++node) {
    Tensor<1, dim> x = space.node_positions[node];
    for (int d = 0; d < dim; ++d)
      x[d] += space.initial_displacement[dim * node + d];
    const Tensor<1, dim> u = fluid.velocity_at(x);
    std::copy_n(&u[0], dim, &values[indices.force + dim * node]);
  }
}

template <int dim>
std::vector<std::pair<unsigned int, double>>
ElasticBody<dim>::dirichlet_values(const double time) const {
  std::vector<std::pair<unsigned int, double>> values;
  for (const auto &dirichlet : space.dirichlet_nodes) {
    const Tensor<1, dim> w = space.prescribed_displacement(dirichlet, time);
    Tensor<1, dim> second;
    if (this->is_sharp && !is_steady && dirichlet.boundary->displacement.depends_on_time()) {
      // Formulas need not hold before 0.
      const double other = time + (time < 1e-8 * duration ? 1e-8 : -1e-8) * duration;
      second = (space.prescribed_displacement(dirichlet, other) - w) / (other - time);
    }
    for (int d = 0; d < dim; ++d) {
      values.emplace_back(indices.displacement + dim * dirichlet.node + d, w[d]);
      values.emplace_back(indices.force + dim * dirichlet.node + d, second[d]);
    }
  }
  return values;
}

template <int dim>
std::array<Tensor<1, dim, Simd>, 2> ElasticBody<dim>::motion(const Unknowns<Simd> &state,
                                                             const unsigned int cell,
                                                             const Shapes<dim> &shapes) const {
  return {SolidField<dim, Simd>(space, cell, state, indices.displacement).value(shapes),
          velocity(state, cell).value(shapes)};
}

/// Eqs. (11) to (13) and (17).
template <int dim>
BodySample<dim> ElasticBody<dim>::sample(const Unknowns<Simd> &state, const double time,
                                         const Location<dim> &location) const {
  const Shapes<dim> shapes(space.degree, Tensor<1, dim, Simd>(location.reference));
  const Frame<dim> frame = space.cells[location.cell].frame(shapes);
  const Jet<dim, Simd> w =
      SolidField<dim, Simd>(space, location.cell, state, indices.displacement).jet(shapes, frame);
  const Jet<dim, Simd> w_dot = velocity(state, location.cell).jet(shapes, frame);
  const Tensor<1, dim> reference = lane(frame.position, 0);
  const Tensor<2, dim> F = plus_identity(lane(w.gradient, 0), 1);
  BodySample<dim> sample{reference + lane(w.value, 0),
                         lane(w.value, 0) - this->input.offset,
                         lane(w_dot.value, 0),
                         determinant(F),
                         {},
                         {}};
  // J may fall below zero at a corner while it is positive at all quadrature points.
  if (sample.J > 0) {
    // A formula may jump or be singular at a node, as a direction round a centre is.
    const Tensor<1, dim> inside =
        reference + 1e-6 * (space.cells[location.cell].center() - reference);
    const Tensor<2, dim> P =
        space.response(location.cell, F, sample.displacement, {inside, time}, false).stress;
    const Tensor<2, dim> L = sample.velocity_gradient = lane(w_dot.gradient, 0) * invert(F);
    sample.stress =
        plus_identity(P * transpose(F) / sample.J + viscous_stress(L, space.input.viscosity),
                      -state.y[indices.volume_pressure] -
                          lane(pressure(state, location.cell, frame.position), 0));
  }
  return sample;
}

template <int dim>
void ElasticBody<dim>::check() const {
  if (space.volume_penalty.stiffness > 0 || has_pressure_field())
    require_own_volume(space.initial_volume() / space.reference_volume, this->input.place,
                       "incompressible", "set Compressible = true");
}

template <int dim>
bool ElasticBody<dim>::is_stiff_for(const double stress) const {
  const double limit = small_strain * space.modulus;
  if (stress >= limit || space.is_active || this->input.force_density.is_given() ||
      std::any_of(space.dirichlet_nodes.begin(), space.dirichlet_nodes.end(),
                  [](const auto &node) { return node.boundary->displacement.is_given(); }))
    return false;
  const Unknowns<Simd> start{space.initial_displacement.data(), nullptr};
  for (unsigned int c = 0; c < space.cells.size(); ++c) {
    const Shapes<dim> &shapes = space.rule[0].shapes;
    const Tensor<2, dim> F = plus_identity(lane(SolidField<dim, Simd>(space, c, start, 0)
                                                    .jet(shapes, space.cells[c].frame(shapes))
                                                    .gradient,
                                                0),
                                           1);
    if (plus_identity(transpose(F) * F, -1).norm() > 2 * small_strain)
      return false;
  }
  return true;
}

template <int dim>
double ElasticBody<dim>::prescribed_speed(const TimeInput &time) const {
  double distance = 0;
  for (const double t : time.samples())
    for (const auto &dirichlet : space.dirichlet_nodes)
      distance = std::max(distance, (space.prescribed_displacement(dirichlet, t) -
                                     space.prescribed_displacement(dirichlet, 0))
                                        .norm());
  return distance / time.end;
}

template <int dim>
void ElasticBody<dim>::offer_points(const Formula &formula, const Ranks &ranks,
                                    SamplePoints &points) const {
  bool is_found = false;
  for (const auto &dirichlet : space.dirichlet_nodes)
    if (is_same(dirichlet.boundary->displacement, formula)) {
      points.consider(space.node_positions[dirichlet.node]);
      is_found = true;
    }
  for (const auto &[cell, load] : space.loaded_faces)
    if (is_same(load.second->value, formula)) {
      consider_cell(space.cells[cell], face_node_rule<dim>(space.degree, load.first), points);
      is_found = true;
    }
  if (!is_found && is_in_section(formula, "Solid " + space.input.series()))
    for (unsigned int c = ranks.share_begin(space.cells.size());
         c < ranks.share_end(space.cells.size()); ++c)
      consider_cell(space.cells[c], space.rule, points);
}

template <int dim>
std::vector<std::string> ElasticBody<dim>::describe(const BodyReport &report) const {
  std::vector<std::string> lines = {
      "Solid '" + space.input.name + "': " + std::to_string(space.cells.size()) +
      " cells, volume " + to_text(space.reference_volume) + ", " +
      (this->is_sharp ? "" : std::to_string(report.n_coupling_points) + " coupling points, ") +
      std::to_string(this->surface.facets.size()) + " facets; a cell is about " +
      to_text(std::round(10 * space.mean_ratio) / 10) + " fluid cells long"};
  if (space.added_refinements > 0)
    lines.push_back("  Its mesh was too coarse for the fluid's, and was refined " +
                    std::to_string(space.added_refinements) + " more time(s).");
  if (!this->is_sharp && report.typical_stress > 0 && is_stiff_for(report.typical_stress)) {
    std::ostringstream line;
    line << "  It is stiff for its flow, whose stresses are about " << std::setprecision(2)
         << report.typical_stress / this->modulus
         << " of its modulus. Formulation = sharp is more accurate for such a solid.";
    lines.push_back(line.str());
  }
  return lines;
}

template <int dim>
std::vector<std::string> ElasticBody<dim>::warnings() const {
  // The paper's soft solids do well with cells of 0.3 fluid cells.
  constexpr double finest_ratio = 0.25;
  std::vector<std::string> warnings = this->mesh().warnings();
  if (!this->is_sharp && space.mean_ratio < finest_ratio)
    warnings.push_back(space.input.mesh.place.name +
                       ": so fine a mesh is slow, and a stiff solid then acts larger than it is; "
                       "aim for cells of 1 to 2 fluid cells.");
  return warnings;
}

/// A solid that nothing damps rings, and the steps follow it.
template <int dim>
std::string ElasticBody<dim>::advice_on_collapse(const FluidInput<dim> &fluid) const {
  if (this->modulus == 0 || this->input.viscosity > fluid.viscosity)
    return {};
  return "give the solid '" + this->input.name + "' " +
         (this->is_sharp ? "" : "Formulation = sharp, or ") + "a Viscosity";
}

template <int dim>
bool ElasticBody<dim>::starts_without_waves(const double stress) const {
  return this->is_sharp && is_stiff_for(stress) && space.loaded_faces.empty() && !is_set_moving();
}

template <int dim>
bool ElasticBody<dim>::may_damp_ringing(const std::optional<double> stress) const {
  if (this->modulus == 0)
    return true;
  if (!stress)
    return this->is_sharp && is_enclosed(space, this->surface);
  return *stress < small_strain * this->modulus && !this->input.force_density.is_given() &&
         space.loaded_faces.empty() && !is_set_moving();
}

template class ElasticBody<2>;
template class ElasticBody<3>;

} // namespace ifem
