#include <ifem/base/text.h>
#include <ifem/bodies/shell/prestress.h>
#include <ifem/bodies/shell/shell_body.h>
#include <ifem/bodies/shell/shell_elasticity.h>
#include <ifem/bodies/shell/shell_fields.h>
#include <ifem/bodies/shell/symmetry_planes.h>
#include <ifem/bodies/shell/wall_patches.h>
#include <ifem/bodies/slip_planes.h>
#include <ifem/bodies/thin/thin_warnings.h>

namespace ifem {

template <int dim>
ShellBody<dim>::ShellBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
                          const Discretization<dim> &spaces, const SurfaceInput<dim> &source)
    : ThinBody<dim>(input, formulation, spaces, source, ThinBody<dim>::MassMatrix::lumped) {
  this->is_large = !this->has_interior && this->mesh.nodes.size() > spaces.input.max_direct_nodes;
  set_directors(spaces);
  assign_materials(source);
  measure_materials();
  if (this->entries.prestress.is_given())
    prestress_note = find_prestress(*this);
  for (std::string &warning : find_thin_warnings(*this))
    this->first_warnings.push_back(std::move(warning));
  if (!this->is_immersed())
    for (std::string &warning :
         find_wall_warnings(input, spaces, this->mesh.nodes, this->fluid_cell_size))
      this->first_warnings.push_back(std::move(warning));
}

template <int dim>
std::pair<std::vector<Tensor<1, dim>>, double>
ShellBody<dim>::mean_normals(const std::vector<Tensor<1, dim>> &positions) const {
  std::vector<Tensor<1, dim>> sums(positions.size());
  std::vector<double> counts(positions.size());
  for (unsigned int i = 0; i < SurfaceMesh<dim>::nodes_per_cell; ++i) {
    const SurfaceShapes<dim> shapes{Tensor<1, dim - 1, Simd>(SurfaceShapes<dim>::unit_position(i))};
    for (const auto &cell : this->mesh.cells) {
      SurfaceField<dim, Simd> x;
      for (unsigned int j = 0; j < cell.size(); ++j)
        x.nodal[j] = positions[cell[j]];
      // Where a corner is all but straight its normal is not known, and it has no weight.
      const Tangents<dim, Simd> tangents = x.tangents(shapes);
      const double sides =
          lane(tangents[0], 0).norm() * (dim == 2 ? 1 : lane(tangents[dim - 2], 0).norm());
      const Tensor<1, dim> normal = lane(normal_area<dim>(tangents), 0) / sides;
      sums[this->original(cell[i])] += normal;
      counts[this->original(cell[i])] += normal.norm();
    }
  }
  std::vector<Tensor<1, dim>> normals;
  double cosine = 1;
  for (unsigned int node = 0; node < positions.size(); ++node) {
    const Tensor<1, dim> &sum = sums[this->original(node)];
    if (!(sum.norm() > 0.1 * counts[this->original(node)]))
      this->input.mesh.place.fail("the shell folds back on itself at " + to_text(positions[node]));
    normals.push_back(sum / sum.norm());
    cosine = std::min(cosine, sum.norm() / counts[this->original(node)]);
  }
  return {normals, std::acos(cosine)};
}

template <int dim>
void ShellBody<dim>::set_directors(const Discretization<dim> &spaces) {
  double roughness = 0;
  std::tie(directors, roughness) = mean_normals(this->mesh.nodes);
  first_directors = this->input.initial_displacement.is_given()
                        ? mean_normals(this->first_positions).first
                        : directors;
  SymmetryPlanes<dim> planes(*this, directors, roughness, spaces);
  slip_normals = std::move(planes.normals);
  this->first_warnings.insert(this->first_warnings.end(), planes.warnings.begin(),
                              planes.warnings.end());
  for (const auto &[node, normals] : slip_normals) {
    this->surface.is_anchored[node] = true;
    std::vector<LinearConstraint> constraints;
    eliminate_normals(0, normals, constraints);
    for (Tensor<1, dim> *director : {&directors[node], &first_directors[node]}) {
      for (const auto &[d, masters] : constraints) {
        (*director)[d] = 0;
        for (const auto &[e, weight] : masters)
          (*director)[d] += weight * (*director)[e];
      }
      *director /= director->norm();
    }
  }
  for (unsigned int node = 0; node < directors.size(); ++node) {
    directors[node] = directors[this->original(node)];
    first_directors[node] = first_directors[this->original(node)];
  }
  for (const auto &edge : this->edges)
    if (const SolidBoundary *boundary = edge.boundary;
        boundary != nullptr && !boundary->is_hinged && !boundary->is_spring && !boundary->slips &&
        boundary->load == SolidBoundary::Load::none)
      for (const unsigned int node : this->mesh.side_nodes(edge.cell, edge.side))
        clamped_nodes.emplace(this->original(node), boundary);
}

/// The formula moves the whole thickness, as it would a solid's face.
template <int dim>
Tensor<1, dim> ShellBody<dim>::prescribed_director(const unsigned int node,
                                                   const double time) const {
  const Formula &formula = clamped_nodes.at(node)->displacement;
  if (!formula.depends_on_position())
    return first_directors[node];
  const Tensor<1, dim> &X = this->mesh.nodes[node],
                       step = 1e-4 * this->cell_length() * directors[node];
  const Tensor<1, dim> moved =
      2 * step + formula.vector(X + step, time) - formula.vector(X - step, time);
  return moved / moved.norm();
}

template <int dim>
void ShellBody<dim>::assign_materials(const SurfaceInput<dim> &source) {
  const MeshIds regions{{this->mesh.regions.begin(), this->mesh.regions.end()},
                        source.region_names};
  for (const MaterialInput<dim> &material : this->input.materials) {
    is_active = is_active || material.law->is_active();
    for (const unsigned int region :
         material.regions.words.empty() ? regions.ids : regions.resolve(material.regions))
      region_materials[region].push_back(material.law);
  }
  for (const unsigned int region : regions.ids)
    if (region_materials.count(region) == 0)
      this->input.place.fail("no material covers the region " + std::to_string(region) + "; " +
                             regions.describe());
  if (is_active)
    times = this->whole.time.samples();
}

template <int dim>
double ShellBody<dim>::shear_modulus(const unsigned int cell,
                                     const Tensor<1, dim> &position) const {
  double sum = 0;
  for (const auto &material : materials(cell)) {
    double greatest = 0;
    for (std::size_t k = 0; k < (material->is_active() ? times.size() : 1); ++k)
      greatest = std::max(greatest, material->modulus({position, times[k]}));
    sum += greatest;
  }
  return sum;
}

template <int dim>
void ShellBody<dim>::measure_materials() {
  double tension = 0, bending = 0, thickest = 0;
  for (unsigned int c = 0; c < this->n_cells(); ++c)
    for (const SurfaceRuleBatch<dim> &batch : this->rule) {
      const Tensor<1, dim, Simd> position = this->reference_shape(c).value(batch.shapes);
      const Simd thickness = this->thickness(position);
      for (unsigned int l = 0; l < n_lanes && batch.weight[l] > 0; ++l) {
        const double G = shear_modulus(c, lane(position, l)), t = thickness[l];
        if (G <= 0)
          this->input.place.fail("the shell's materials have no stiffness at " +
                                 to_text(lane(position, l)));
        tension = std::max(tension, G * t);
        bending = std::max(bending, G * t * t * t / 3);
        thickest = std::max(thickest, t);
        this->mean_thickness += batch.weight[l] * t / this->n_cells();
      }
    }
  Field director{"director"};
  // Newton's method moves each point along a tangent, which fails for a large turn.
  director.max_stride = 1;
  // Newton's method also fails after a step that has overstretched exponential fibres.
  this->max_stride = 0.25 * this->size();
  this->set_moduli(tension, bending, director);

  constexpr double max_part = 0.25;
  if (thickest > max_part * this->size())
    this->first_warnings.push_back(
        this->entries.thickness.place().name + ": the shell is " + to_text(thickest) +
        " thick and only about " + to_text(this->size()) +
        " across. Check the units; a body that is so thick needs Kind = elastic.");
  else if (constexpr double max_cells = 2;
           thickest > max_cells * this->fluid_cell_size && this->is_immersed())
    this->first_warnings.push_back(
        this->entries.thickness.place().name + ": the shell is " +
        to_text(std::round(thickest / this->fluid_cell_size)) +
        " fluid cells thick, but the flow and contact meet only its middle surface; for its true "
        "shape use Kind = elastic.");
}

template <int dim>
std::unique_ptr<Term<dim>> ShellBody<dim>::make_elasticity(const Configuration<dim> &state) const {
  return make_shell_elasticity(state, *this);
}

template <int dim>
void ShellBody<dim>::add_derived_values(LayoutPlan &plan) {
  const ThinIndices &indices = this->indices;
  for (const unsigned int first : this->fields()) {
    std::vector<LinearConstraint> constraints;
    for (auto [node, normals] : slip_normals) {
      if (first == indices.bending && clamped_nodes.count(node) > 0)
        continue;
      for (int d = 0; d < dim && (first == indices.displacement || first == indices.velocity); ++d)
        for (Tensor<1, dim> &normal : normals)
          normal[d] *= 1 - this->held_entries.count(dim * node + d);
      eliminate_normals(node, normals, constraints);
    }
    plan.constrain_entries(constraints, first);
  }
  ThinBody<dim>::add_derived_values(plan);
}

template <int dim>
void ShellBody<dim>::set_initial_values(LocalVector &values) const {
  ThinBody<dim>::set_initial_values(values);
  for (unsigned int node = 0; node < directors.size(); ++node) {
    const Tensor<1, dim> change =
        (clamped_nodes.count(node) > 0 ? prescribed_director(node, 0) : first_directors[node]) -
        directors[node];
    std::copy_n(&change[0], dim, &values[this->indices.bending + dim * node]);
  }
}

template <int dim>
std::vector<std::pair<unsigned int, double>>
ShellBody<dim>::dirichlet_values(const double time) const {
  std::vector<std::pair<unsigned int, double>> values = ThinBody<dim>::dirichlet_values(time);
  for (const auto &[node, boundary] : clamped_nodes) {
    const Tensor<1, dim> change = prescribed_director(node, time) - directors[node];
    for (int d = 0; d < dim; ++d)
      values.emplace_back(this->indices.bending + dim * node + d, change[d]);
  }
  return values;
}

/// An edge that only turns swings the rest of the shell.
template <int dim>
double ShellBody<dim>::prescribed_speed(const TimeInput &time) const {
  double turn = 0;
  for (const double t : time.samples())
    for (const auto &[node, boundary] : clamped_nodes)
      turn = std::max(turn, (prescribed_director(node, t) - prescribed_director(node, 0)).norm());
  return std::max(ThinBody<dim>::prescribed_speed(time), turn * this->size() / time.end);
}

template <int dim>
std::vector<std::pair<std::string, int>> ShellBody<dim>::drawn_fields() const {
  return shell_field_names();
}

template <int dim>
std::vector<std::string> ShellBody<dim>::describe(const BodyReport &report) const {
  std::vector<std::string> lines = ThinBody<dim>::describe(report);
  if (!prestress_note.empty())
    lines.push_back(prestress_note);
  return lines;
}

template <int dim>
std::vector<BodySample<dim>> ShellBody<dim>::node_samples(const Unknowns<Simd> &state,
                                                          const double time) const {
  std::vector<BodySample<dim>> samples;
  std::array<BodySample<dim>, SurfaceMesh<dim>::nodes_per_cell> at_nodes;
  const auto fields = shell_fields(*this, state, time);
  for (const unsigned int c : this->owned.cells) {
    for (unsigned int i = 0; i < at_nodes.size(); ++i) {
      at_nodes[i] = this->node_motion(state, c, i);
      at_nodes[i].drawn = fields[c - this->owned.cells[0]][i];
    }
    this->append_by_facets(at_nodes, samples);
  }
  return samples;
}

template class ShellBody<2>;
template class ShellBody<3>;

} // namespace ifem
