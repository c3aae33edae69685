#include <ifem/base/text.h>
#include <ifem/bodies/meshed_body.h>
#include <ifem/bodies/shell/shell_body.h>
#include <ifem/bodies/shell/shell_kind.h>
#include <ifem/bodies/shell/wall_patches.h>
#include <ifem/bodies/thin/thin_term.h>
#include <ifem/input/readers.h>
#include <ifem/input/smooth_formula.h>

namespace ifem {

namespace {

/// Reads the displacement of a hinged edge, in which a component may be `free`.
Formula read_hinged_displacement(const Section &section, SolidBoundary &edge) {
  return section.formula(
      {"Value", "", "m",
       "The displacement, a formula of the reference position and time. A component may be "
       "'free'. Blank is where it starts."},
      section.dimension(), "xyzt",
      [&](const std::string &text) { return replace_free_components(text, edge.is_free); });
}

template <int dim>
SolidBoundary read_shell_edge(const Section &section, const IdList &wall) {
  enum class Type { fixed, displacement, hinged, slip, spring, traction, moment, free };
  SolidBoundary edge = read_thin_boundary(section);
  const auto type = static_cast<Type>(section.choice(
      {"Type", "fixed", "",
       "Whether this edge is clamped where it starts, is clamped and moved, may turn, slides in "
       "its plane of symmetry, rests on springs, bears a force or a moment, or is free."},
      {"fixed", "displacement", "hinged", "slip", "spring", "traction", "moment", "free"}));
  edge.is_hinged = type == Type::hinged;
  edge.slips = type == Type::slip;
  edge.is_spring = type == Type::spring;
  if (edge.is_spring && !wall.words.empty() && edge.ids.words == wall.words)
    edge.ids.words = {"surface"};
  read_spring(section, is_bed(edge) ? "m^2" : "m", edge);
  if (type == Type::displacement)
    edge.displacement = read_boundary_displacement(section);
  else if (type == Type::hinged)
    edge.displacement = smooth_formula(section, read_hinged_displacement(section, edge));
  else if (type == Type::free)
    edge.load = SolidBoundary::Load::traction;
  else if (type == Type::traction || type == Type::moment) {
    require(section, "Value");
    const bool is_moment = type == Type::moment;
    edge.load = is_moment ? SolidBoundary::Load::moment : SolidBoundary::Load::traction;
    edge.value = section.formula(
        {"Value", "", is_moment ? "N" : "N/m",
         "The load on a unit of reference length, a formula of the reference position and time."},
        is_moment ? n_rotations<dim> : dim, "xyzt", [](const std::string &text) { return text; });
  }
  section.not_used("Value", "Type");
  return edge;
}

template <int dim>
ThinEntries read_wall_entries(const Section &section, const IdList &wall, SolidInput<dim> &solid) {
  solid.formulation = "wall";
  solid.mesh.place = wall.place;
  solid.force_density = read_force_density(section);
  ThinEntries entries;
  entries.wall = wall;
  entries.pressure = read_applied_pressure(section);
  if (section.is_set("Copies"))
    section.reject("Copies", "a Wall has no copies");
  for (const char *entry :
       {"Initial displacement", "Initial velocity", "Inner viscosity", "Inner density"})
    section.not_used(entry, "Wall");
  return entries;
}

template <int dim>
void read_shell(const Section &section, const SolidContext &context, SolidInput<dim> &solid) {
  read_density(section, context.fluid_density, solid);
  require(section, "Thickness");
  const Formula thickness = section.scalar_formula(
      {"Thickness", "", "m", "The thickness in the reference shape, a formula of position."},
      Section::Of::position);
  const IdList wall = read_ids(
      section, {"Wall", "", "",
                "The patches or the boundaries of the Fluid/Domain that this shell is, in place of "
                "a Mesh. There is no fluid behind it. Blank is none."});
  ThinEntries entries = wall.words.empty() ? read_thin_entries(section, solid)
                                           : read_wall_entries(section, wall, solid);
  entries.thickness = thickness;
  entries.prestress = section.scalar_formula(
      {"Prestress", "", "Pa",
       "The mesh is the shape under this excess of the pressure inside, or behind the normal: a "
       "formula of position. Blank is a shape without stress."},
      Section::Of::position);
  entries.cell_size = section.real(
      {"Cell size", "0", "m",
       "If it is positive, the surface is meshed anew with curved cells of about this size. That "
       "suits the triangles of a scan or of CAD. A Wall's are by default a little larger than the "
       "fluid's."},
      Range::not_negative());
  entries.cell_size_place = section.place("Cell size");
  entries.is_compressible =
      section.flag({"Compressible", "false", "", "Whether the solid may change its volume."});
  for (const Section &edge : section.named_subsections("Boundary"))
    solid.boundaries.push_back(read_shell_edge<dim>(edge, wall));
  read_materials(section, entries.is_compressible, solid);
  if (solid.materials.empty())
    section.reject("", "a shell needs a 'subsection Material NAME'");
  solid.own_entries = std::move(entries);
}

template <int dim>
std::unique_ptr<Body<dim>> make_shell(const SolidInput<dim> &solid,
                                      const Formulation<dim> &formulation,
                                      const Discretization<dim> &spaces) {
  const ThinEntries entries = thin_entries(solid);
  if (!entries.wall.words.empty())
    return std::make_unique<ShellBody<dim>>(solid, formulation, spaces,
                                            wall_patches(solid, spaces));
  SurfaceInput<dim> source = read_patches(solid.mesh, spaces.ranks);
  if (entries.cell_size > 0)
    remesh(source, entries.cell_size, entries.cell_size_place);
  return std::make_unique<ShellBody<dim>>(solid, formulation, spaces, source);
}

} // namespace

template <int dim>
BodyKind<dim> shell_kind() {
  return {"shell",
          read_shell<dim>,
          make_shell<dim>,
          make_thin_term<dim>,
          {"Thickness", "Wall", "Prestress", "Cell size", "Compressible", "Inner viscosity",
           "Inner density", "Initial velocity", "Pressure"}};
}

template BodyKind<2> shell_kind();
template BodyKind<3> shell_kind();

} // namespace ifem
