#include <ifem/input/readers.h>
#include <ifem/input/text_file.h>
#include <ifem/scalar/scalar_input.h>

namespace ifem {

namespace {

/// The name is also that of an array in the field files, and of a column in the tables of lines.
void check_scalar_name(const Section &section) {
  const std::string &name = section.name();
  if (name.empty() || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::all_of(name.begin(), name.end(), is_name_character))
    section.reject(
        "", "start the name of a scalar with a letter, and use letters, digits and '_' only");
  for (const std::string &taken :
       split("x, y, z, t, time, distance, velocity, pressure, vorticity, viscosity, shear_rate, "
             "shear_stress, solid_fraction, in_solid, mean_velocity, mean_pressure",
             ','))
    if (name == taken ||
        (taken == "velocity" && name.size() == 10 && name.rfind("velocity_", 0) == 0))
      section.reject("", "the name '" + section.name() +
                             "' already has a meaning in the results; choose another");
}

ScalarBoundary read_scalar_boundary(const Section &section) {
  using Type = ScalarBoundary::Type;
  ScalarBoundary boundary;
  boundary.type = read_choice<Type>(
      section,
      {"Type", "value", "",
       "Whether Value is the scalar's value there and in what flows in, the flux into the fluid "
       "for a "
       "unit of area, or an outer value from which Transfer draws such a flux."},
      {{"value", Type::value}, {"flux", Type::flux}, {"transfer", Type::transfer}});
  require(section, "Value");
  boundary.value = section.scalar_formula({"Value", "", "", "A formula of position and time."},
                                          Section::Of::position_and_time);
  if (boundary.type == Type::transfer) {
    require(section, "Transfer");
    boundary.transfer =
        section.real({"Transfer", "0", "m/s", "k in the flux k (Value - c) into the fluid."},
                     Range::not_negative());
  }
  section.not_used("Transfer", "Type");
  return boundary;
}

/// Returns the index of the fluid's boundary that has the name of the section.
std::optional<std::size_t> find_boundary(const Section &section,
                                         const std::vector<FluidBoundary> &all) {
  std::vector<std::string> names;
  for (const FluidBoundary &boundary : all) {
    if (lower_case(boundary.name) == lower_case(section.name()))
      return names.size();
    names.push_back(boundary.name);
  }
  section.reject("",
                 "the fluid has no boundary '" + section.name() + "'; it has " + join(names, ", "));
  return std::nullopt;
}

ScalarInput read_scalar(const Section &section, const std::vector<FluidBoundary> &of_fluid) {
  using Type = FluidBoundary::Type;
  check_scalar_name(section);
  ScalarInput scalar;
  scalar.name = section.name();
  scalar.diffusivity =
      section.real({"Diffusivity", "0", "m^2/s", "D in c' + u . grad c = div(D grad c) + S."},
                   Range::not_negative());
  scalar.initial_value = section.scalar_formula(
      {"Initial value", "", "", "A formula of position. Blank is zero."}, Section::Of::position);
  scalar.source = section.scalar_formula(
      {"Source", "", "1/s", "S, a formula of position and time. Blank is none."},
      Section::Of::position_and_time);
  scalar.boundaries.resize(of_fluid.size());
  for (const Section &part : section.named_subsections("Boundary")) {
    const ScalarBoundary boundary = read_scalar_boundary(part);
    const std::optional<std::size_t> b = find_boundary(part, of_fluid);
    if (!b)
      continue;
    scalar.boundaries[*b] = boundary;
    const Type type = of_fluid[*b].type;
    if (type == Type::periodic)
      part.reject("", "the boundary is periodic, and so is the scalar there");
    if (boundary.type == ScalarBoundary::Type::value && scalar.diffusivity == 0 &&
        (type == Type::no_slip || type == Type::slip))
      part.warn("Value",
                "nothing flows in through a wall, so without a Diffusivity this has no effect.");
  }
  return scalar;
}

} // namespace

template <int dim>
std::vector<ScalarInput> read_scalars(const Section &top, const Case<dim> &input,
                                      std::vector<Section> &named) {
  const double streamline_diffusion =
      top.subsection("Method").real({"Streamline diffusion", "1", "",
                                     "The weight of a scalar's streamline-upwind Petrov-Galerkin "
                                     "term, in units of h / (4 |u|) for "
                                     "Q2 where advection rules."},
                                    Range::not_negative());
  std::vector<ScalarInput> scalars;
  for (const Section &section : top.named_subsections("Scalar")) {
    scalars.push_back(read_scalar(section, input.fluid.boundaries));
    scalars.back().streamline_diffusion = streamline_diffusion;
    named.push_back(section);
    if (input.fluid.domain)
      section.reject("", "a scalar cannot yet be carried in a Fluid/Domain; give the fluid a mesh");
    if (!input.solids.empty())
      section.warn(
          "", "a scalar does not see the solids: it diffuses through them as through the fluid.");
    if (!input.sources.empty())
      section.warn("",
                   "the fluid of a Source brings the value that the scalar has there, and not 0.");
  }
  return scalars;
}

template std::vector<ScalarInput> read_scalars(const Section &, const Case<2> &,
                                               std::vector<Section> &);
template std::vector<ScalarInput> read_scalars(const Section &, const Case<3> &,
                                               std::vector<Section> &);

} // namespace ifem
