#include <ifem/bodies/meshed_body.h>
#include <ifem/bodies/thin/thin_entries.h>
#include <ifem/input/readers.h>

namespace ifem {

namespace {

std::optional<double> read_if_set(const Section &section, const Entry &entry) {
  const std::vector<double> values = section.reals(entry, Range::positive(), {0, 1});
  return values.empty() ? std::nullopt : std::optional(values[0]);
}

} // namespace

SolidBoundary read_thin_boundary(const Section &section) {
  SolidBoundary boundary;
  boundary.ids = read_boundary_ids(section, !section.is_set("Where"));
  boundary.where = section.scalar_formula(
      {"Where", "", "",
       "A formula of the reference position. If it is given, the boundary has only the edges in "
       "whose middle it is positive, and Ids may be blank."},
      Section::Of::position);
  return boundary;
}

bool is_bed(const SolidBoundary &boundary) {
  return boundary.is_spring && boundary.ids.words.size() == 1 &&
         lower_case(boundary.ids.words[0]) == "surface";
}

Formula read_applied_pressure(const Section &section) {
  return section.scalar_formula(
      {"Pressure", "", "Pa",
       "An applied pressure on the side to which the normal points, which is the outside of a "
       "closed surface or a Wall: a formula of the reference position and time. Blank is none."},
      Section::Of::position_and_time);
}

template <int dim>
ThinEntries read_thin_entries(const Section &section, SolidInput<dim> &solid) {
  solid.formulation = "surface";
  solid.inner_viscosity = read_if_set(
      section, {"Inner viscosity", "", "Pa s",
                "Of the Newtonian fluid in a closed surface. Blank is the outer fluid."});
  solid.inner_density = read_if_set(section, {"Inner density", "", "kg/m^3", "Likewise."});
  solid.viscosity = solid.inner_viscosity.value_or(0);
  read_shape(section, solid);
  ThinEntries entries;
  entries.initial_velocity = read_initial_velocity(section);
  entries.pressure = read_applied_pressure(section);
  return entries;
}

template ThinEntries read_thin_entries(const Section &, SolidInput<2> &);
template ThinEntries read_thin_entries(const Section &, SolidInput<3> &);

} // namespace ifem
