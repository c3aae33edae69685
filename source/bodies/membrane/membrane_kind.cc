#include <ifem/bodies/membrane/membrane_body.h>
#include <ifem/bodies/membrane/membrane_kind.h>
#include <ifem/bodies/meshed_body.h>
#include <ifem/bodies/thin/thin_term.h>
#include <ifem/input/readers.h>

namespace ifem {

namespace {

SolidBoundary read_edge(const Section &section) {
  SolidBoundary edge = read_thin_boundary(section);
  const unsigned int type = section.choice(
      {"Type", "fixed", "",
       "Whether this edge is clamped where it starts, is clamped and moved, stays where it "
       "starts and may turn, or rests on springs."},
      {"fixed", "displacement", "hinged", "spring"});
  edge.is_spring = type == 3;
  read_spring(section, "m", edge);
  edge.is_hinged = type == 2;
  if (type == 1)
    edge.displacement = read_boundary_displacement(section);
  section.not_used("Value", "Type");
  return edge;
}

template <int dim>
void read_membrane(const Section &section, const SolidContext & /*context*/,
                   SolidInput<dim> &solid) {

  solid.density = section.scalar_formula(
      {"Density", "0", "kg/m^2", "The mass of a unit of reference area, a formula of position."},
      Section::Of::position);
  solid.own_entries = read_thin_entries(section, solid);
  for (const Section &edge : section.named_subsections("Boundary"))
    solid.boundaries.push_back(read_edge(edge));
  for (const Section &material : section.named_subsections("Material")) {
    material.guard_against_slip(material.is_set("Model"), "Model");
    solid.membrane_laws.push_back(read_membrane_law(material));
    material.warn_of_defaults();
  }
  if (solid.membrane_laws.empty())
    section.reject("", "a membrane needs a 'subsection Material NAME'");
}

template <int dim>
std::unique_ptr<Body<dim>> make_membrane(const SolidInput<dim> &solid,
                                         const Formulation<dim> &formulation,
                                         const Discretization<dim> &spaces) {
  return std::make_unique<MembraneBody<dim>>(solid, formulation, spaces);
}

} // namespace

template <int dim>
BodyKind<dim> membrane_kind() {
  return {"membrane",
          read_membrane<dim>,
          make_membrane<dim>,
          make_thin_term<dim>,
          {"Inner viscosity", "Inner density", "Initial velocity", "Pressure"}};
}

template BodyKind<2> membrane_kind();
template BodyKind<3> membrane_kind();

} // namespace ifem
