#include <ifem/input/domain/domain_input.h>
#include <ifem/input/readers.h>

namespace ifem {

namespace {

template <int dim>
void read_motion(const Section &section, DomainInput<dim> &domain) {
  domain.displacement = section.vector_formula(
      {"Displacement", "", "m",
       "How the surface moves: a formula of its position at rest and of time. Blank is none."},
      Section::Of::position_and_time);
  domain.frames = section.files(
      {"Frames", "", "",
       "Files, or a folder of them, with the Surface as it is at even times through one Period. "
       "They have its facets in its order."});
  domain.period = section.real({"Period", "0", "s", "The time after which the Frames repeat."},
                               Range::not_negative());
  domain.motion_place = section.place(domain.frames.empty() ? "Displacement" : "Frames");
  if (domain.frames.empty() && domain.period > 0)
    section.has_no_effect("Period", "Frames");
  if (!domain.frames.empty() && domain.period == 0)
    section.reject("Period", "the Frames need the time after which they repeat");
  if (!domain.frames.empty() && domain.displacement.is_given())
    section.reject("Displacement", "give either this or Frames");
}

} // namespace

template <int dim>
void read_domain(const Section &of_fluid, FluidInput<dim> &fluid) {
  const Section section = of_fluid.subsection("Domain"), mesh = of_fluid.subsection("Mesh");
  constexpr double default_cells_across = 6;
  DomainInput<dim> domain;
  domain.surfaces = section.files(
      {"Surface", "", "",
       "The boundary of the fluid: a file, several with commas between them, or a folder. ifem "
       "caps its open ends, and makes the mesh. In 2D it is a curve, and a mesh with cells gives "
       "its boundary. If it is blank, the fluid fills Fluid/Mesh."});
  read_placing(section, domain.placing);
  domain.cell_size = section.real(
      {"Cell size", "0", "m", "The edge of the largest cell. With 0, Cells across decides alone."},
      Range::not_negative());
  domain.cells_across =
      section.real({"Cells across", to_text(default_cells_across), "",
                    "The fewest cells across the local diameter. With 0, Cell size decides alone."},
                   {0, 1000, true});
  read_local_refinement(section, domain.placing);
  domain.extension =
      section.real({"Extension", "0", "diameters",
                    "Each inlet and outlet is continued straight, by so many of its diameters."},
                   {0, 100, true});
  read_motion(section, domain);

  if (domain.surfaces.empty()) {
    const std::map<std::string, bool> is_changed = {
        {"Scale", domain.placing.scale != 1},
        {"Offset", domain.placing.offset.norm() > 0},
        {"Cell size", domain.cell_size > 0},
        {"Cells across", domain.cells_across != default_cells_across},
        {"Refine where", domain.placing.refine_where.is_given()},
        {"Extension", domain.extension > 0},
        {"Displacement", domain.displacement.is_given()},
        {"Frames", !domain.frames.empty()}};
    for (const auto &[entry, is_set] : is_changed)
      if (is_set)
        section.has_no_effect(entry, "Surface");
    return;
  }

  // The file of parameters that a run writes sets these to their defaults.
  domain.has_background = fluid.mesh.generator != "hyper_cube" ||
                          join(split(fluid.mesh.arguments, ':'), ":") != "0:1:true";
  if (!domain.has_background &&
      (fluid.mesh.scale != 1 || fluid.mesh.shape || fluid.mesh.offset.norm() > 0))
    mesh.reject("", "Scale, Rotation and Offset need a Generator or a File here; those of the "
                    "surface belong in Fluid/Domain");
  if (fluid.mesh.mapping.is_given())
    mesh.reject("Mapping", "the background of a Fluid/Domain needs cells with parallel faces");
  if (domain.cell_size == 0 && domain.cells_across == 0 && !domain.has_background)
    section.reject("Cells across", "it may be 0 only if Cell size is given");
  if (fluid.degree != 2)
    of_fluid.reject("Velocity degree", "a Fluid/Domain needs the degree 2");
  if (fluid.continuous_pressure)
    of_fluid.reject("Pressure element", "a Fluid/Domain needs the discontinuous pressure");

  domain.has_scale = domain.placing.scale != 1;
  domain.placing.file_place = section.place("Surface");
  domain.place = domain.placing.place = section.place();
  domain.cell_size_place = section.place(domain.cell_size > 0 ? "Cell size" : "Cells across");
  domain.extension_place = section.place("Extension");
  fluid.domain = std::make_shared<const DomainInput<dim>>(std::move(domain));
}

template void read_domain(const Section &, FluidInput<2> &);
template void read_domain(const Section &, FluidInput<3> &);

} // namespace ifem
