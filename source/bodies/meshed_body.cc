#include <ifem/base/text.h>
#include <ifem/bodies/facets.h>
#include <ifem/bodies/meshed_body.h>
#include <ifem/geometry/cuts/overlap.h>
#include <ifem/input/mesh.h>
#include <ifem/input/readers.h>
#include <ifem/input/smooth_formula.h>
#include <ifem/physics/material_registry.h>

namespace ifem {

template <int dim>
MeshedBody<dim>::MeshedBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
                            const Discretization<dim> &spaces)
    : Body<dim>(input, formulation),
      space(
          input, formulation.penalizes_volume() && !input.compressible,
          [&](const std::vector<CellMap<dim>> &cells) {
            return spaces.finest_sizes(cells, input.place);
          },
          spaces.input, spaces.fluid.periods, spaces.ranks),
      displacement_scale(spaces.input.method.displacement_scale),
      speed_per_flux(spaces.speed_per_flux(space.bulk_density * space.reference_volume)) {
  this->surface = make_surface(space, spaces.input.method);
  this->bulk_density = space.bulk_density;
  this->modulus = space.modulus;
  this->fluid_cell_size =
      *std::min_element(space.fluid_cell_sizes.begin(), space.fluid_cell_sizes.end());
  this->is_large = space.n_nodes() > spaces.input.max_direct_nodes;
}

template <int dim>
std::vector<Tensor<1, dim>> MeshedBody<dim>::initial_vertices() const {
  return initial_surface(space, this->surface).vertices;
}

template <int dim>
bool MeshedBody<dim>::contains(const Unknowns<Simd> &state,
                               const std::vector<Tensor<1, dim>> &vertices,
                               const Tensor<1, dim> &x) const {
  if (!this->is_large && !this->is_joined())
    return encloses<dim>(this->relevant.facets, vertices, x);
  return std::any_of(
      this->relevant.cells.begin(), this->relevant.cells.end(), [&](const unsigned int c) {
        if (!this->box(state.y, c).contains(x))
          return false;
        const Tensor<1, dim> unit = lane(current_cell(state, c).invert(Tensor<1, dim, Simd>(x)), 0);
        return std::all_of(&unit[0], &unit[0] + dim,
                           [](const double part) { return std::abs(part - 0.5) < 0.5 + 1e-6; });
      });
}

template <int dim>
typename Body<dim>::Follower MeshedBody<dim>::follower(const Tensor<1, dim> &reference) const {
  const std::optional<Location<dim>> location = CellLocator<dim>(space.cells).locate(reference);
  if (!location)
    return {};
  return [this, place = *location](const Unknowns<Simd> &state) {
    if (!this->owned.has(place.cell))
      return Tensor<1, dim>();
    return lane(motion(state, place.cell, {this->degree, Tensor<1, dim, Simd>(place.reference)})[0],
                0) -
           this->input.offset;
  };
}

template <int dim>
typename Body<dim>::Finder MeshedBody<dim>::finder(const Unknowns<Simd> &state,
                                                   const double time) const {
  const auto cells = std::make_shared<std::vector<CellMap<dim>>>();
  for (const unsigned int c : this->relevant.cells)
    cells->push_back(current_cell(state, c));
  return [this, state, time, cells,
          locator = CellLocator<dim>(*cells)](const Tensor<1, dim, Simd> &places) {
    std::vector<BatchLocation<dim>> found;
    locator.locate({places}, found);
    std::array<std::optional<BodySample<dim>>, n_lanes> samples;
    for (unsigned int l = 0; l < n_lanes; ++l)
      if (found[0].distance[l] == 0)
        samples[l] = sample(state, time,
                            {this->relevant.cells[static_cast<unsigned int>(found[0].cell[l])],
                             lane(found[0].reference, l)});
    return samples;
  };
}

template <int dim>
std::vector<BodySample<dim>> MeshedBody<dim>::node_samples(const Unknowns<Simd> &state,
                                                           const double time) const {
  std::vector<BodySample<dim>> samples;
  const BatchRule<dim> nodes = node_rule<dim>(this->degree);
  for (const unsigned int c : this->owned.cells)
    for (const RuleBatch<dim> &batch : nodes)
      for (unsigned int l = 0; l < batch.size; ++l)
        samples.push_back(sample(state, time, {c, lane(batch.shapes.reference, l)}));
  return samples;
}

template <int dim>
std::vector<Tensor<1, dim>> MeshedBody<dim>::inner_points(const Unknowns<Simd> &state) const {
  std::vector<Tensor<1, dim>> points;
  for (unsigned int c = 0; c < space.cells.size(); ++c)
    points.push_back(current_cell(state, c).center());
  return points;
}

void require_own_volume(const double ratio, const Place &place, const std::string &why,
                        const std::string &advice) {
  if (std::abs(ratio - 1) > 0.01)
    place.fail("the solid is " + why + ", but it starts with " + to_text(ratio) +
               " times its volume; change its Initial displacement, or " + advice);
}

template <int dim>
void read_density(const Section &section, const double fluid_density, SolidInput<dim> &solid) {
  solid.density = section.scalar_formula(
      {"Density", "1", "kg/m^3", "The density in the reference shape, a formula of position."},
      Section::Of::position);
  if (fluid_density != 1)
    section.warn_of_defaults();
}

Formula read_force_density(const Section &section) {
  return section.vector_formula(
      {"Force density", "", "N/m^3",
       "An applied force on a unit of reference volume, or of a surface's reference area: a "
       "formula of the reference position and time. Blank is none."},
      Section::Of::position_and_time);
}

template <int dim>
void read_shape(const Section &section, SolidInput<dim> &solid) {
  solid.initial_displacement = section.vector_formula(
      {"Initial displacement", "", "m",
       "A formula of the reference position, which places and deforms the solid. Blank is none."},
      Section::Of::position_and_time);
  solid.force_density = read_force_density(section);
  const Section mesh = section.subsection("Mesh");
  section.guard_against_slip(
      mesh.is_set("File") || mesh.is_set("Arguments") || mesh.is_set("Scale"), "Mesh");
  solid.mesh = read_mesh<dim>(mesh);
}

template <int dim>
void read_materials(const Section &section, const bool is_compressible, SolidInput<dim> &solid) {
  for (const Section &material : section.named_subsections("Material")) {
    material.guard_against_slip(material.is_set("Model"), "Model");
    solid.materials.push_back(
        {read_material<dim>(material, is_compressible),
         read_ids(material, {"Regions", "", "",
                             "Material ids or names from the mesh file. Blank is all. Materials "
                             "on one region add up."})});
    material.warn_of_defaults();
  }
}

std::string replace_free_components(const std::string &text, std::array<bool, 3> &is_free) {
  std::vector<std::string> parts = split(text, ';');
  for (std::size_t i = 0; i < std::min(parts.size(), is_free.size()); ++i) {
    is_free[i] = lower_case(parts[i]) == "free";
    if (is_free[i])
      parts[i] = "0";
  }
  return join(parts, "; ");
}

void read_spring(const Section &section, const std::string &per, SolidBoundary &boundary) {
  if (boundary.is_spring) {
    boundary.stiffness = section.real(
        {"Stiffness", "0", "N/m/" + per,
         "k in the force -k d - c d' on a unit of the reference boundary, which has moved by d."},
        Range::not_negative());
    boundary.damping = section.real({"Damping", "0", "N s/m/" + per, "c."}, Range::not_negative());
    if (!section.is_set("Damping"))
      require(section, "Stiffness");
  }
  for (const char *entry : {"Stiffness", "Damping"})
    section.not_used(entry, "Type");
}

Formula read_initial_velocity(const Section &section) {
  return section.vector_formula(
      {"Initial velocity", "", "m/s",
       "A formula of the position at the start. Blank is the fluid's Initial velocity."},
      Section::Of::position);
}

template <int dim>
void read_deformable_entries(const Section &section, SolidInput<dim> &solid) {
  solid.own_entries = DeformableEntries{read_initial_velocity(section)};
}

Formula read_boundary_displacement(const Section &section) {
  require(section, "Value");
  return smooth_formula(
      section,
      section.vector_formula(
          {"Value", "", "m", "The displacement, a formula of the reference position and time."},
          Section::Of::position_and_time));
}

template void read_deformable_entries(const Section &, SolidInput<2> &);
template void read_deformable_entries(const Section &, SolidInput<3> &);
template void read_materials(const Section &, bool, SolidInput<2> &);
template void read_materials(const Section &, bool, SolidInput<3> &);
template class MeshedBody<2>;
template class MeshedBody<3>;
template void read_density(const Section &, double, SolidInput<2> &);
template void read_density(const Section &, double, SolidInput<3> &);
template void read_shape(const Section &, SolidInput<2> &);
template void read_shape(const Section &, SolidInput<3> &);

} // namespace ifem
