#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/bodies/elastic/elastic_kind.h>
#include <ifem/bodies/elastic/elastic_term.h>
#include <ifem/input/readers.h>

namespace ifem {

namespace {

SolidBoundary read_solid_boundary(const Section &section) {
  SolidBoundary boundary;
  boundary.ids = read_boundary_ids(section);
  const unsigned int type = section.choice(
      {"Type", "fixed", "",
       "Whether this part of the solid stays where it starts, "
       "is moved, slides in its plane of symmetry, rests on springs, or bears a load."},
      {"fixed", "displacement", "slip", "spring", "pressure", "traction"});
  boundary.is_spring = type == 3;
  read_spring(section, "m^2", boundary);
  boundary.slips = type == 2;
  if (type == 1)
    boundary.displacement = read_boundary_displacement(section);
  if (type > 3) {
    require(section, "Value");
    const bool is_pressure = type == 4;
    boundary.load = is_pressure ? SolidBoundary::Load::pressure : SolidBoundary::Load::traction;
    const Entry entry{"Value", "", "Pa",
                      "A pressure on the present area, or a force on a unit of reference area: a "
                      "formula of the reference position and time."};
    boundary.value = is_pressure ? section.scalar_formula(entry, Section::Of::position_and_time)
                                 : section.vector_formula(entry, Section::Of::position_and_time);
  }
  section.not_used("Value", "Type");
  return boundary;
}

/// Returns a blank name if the solid has the formulation of the case.
std::string read_own_formulation(const Section &section, std::vector<std::string> names) {
  names.insert(names.begin(), "common");
  const unsigned int index = section.choice(
      {"Formulation", "common", "", "For this solid, in place of Coupling/Formulation."}, names);
  return index > 0 ? names[index] : "";
}

template <int dim>
void read_elastic(const Section &section, const SolidContext &context, SolidInput<dim> &solid) {
  read_density(section, context.fluid_density, solid);
  solid.viscosity = section.real({"Viscosity", "0", "Pa s", "The dynamic viscosity of the solid."},
                                 Range::not_negative());
  solid.compressible =
      section.flag({"Compressible", "false", "", "Whether the solid may change its volume."});
  read_shape(section, solid);
  read_deformable_entries(section, solid);
  solid.formulation = read_own_formulation(section, context.formulations);
  for (const Section &boundary : section.named_subsections("Boundary"))
    solid.boundaries.push_back(read_solid_boundary(boundary));
  read_materials(section, solid.compressible, solid);
  if (solid.compressible && solid.materials.empty())
    section.reject("", "a compressible solid needs a 'subsection Material NAME'");
}

template <int dim>
std::unique_ptr<Body<dim>> make_elastic(const SolidInput<dim> &solid,
                                        const Formulation<dim> &formulation,
                                        const Discretization<dim> &spaces) {
  return std::make_unique<ElasticBody<dim>>(solid, formulation, spaces);
}

} // namespace

template <int dim>
BodyKind<dim> elastic_kind() {
  return {"elastic",
          read_elastic<dim>,
          make_elastic<dim>,
          make_elastic_term<dim>,
          {"Viscosity", "Compressible", "Formulation", "Initial velocity"}};
}

template BodyKind<2> elastic_kind();
template BodyKind<3> elastic_kind();

} // namespace ifem
