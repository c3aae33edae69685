#include <ifem/base/text.h>
#include <ifem/bodies/meshed_body.h>
#include <ifem/bodies/rigid/rigid_body.h>
#include <ifem/bodies/rigid/rigid_kind.h>
#include <ifem/bodies/rigid/rigid_term.h>
#include <ifem/input/readers.h>

namespace ifem {

namespace {

/// `entries` are those of the prescribed velocity, of the load and of the initial velocity.
RigidMotion read_motion(const Section &section, const unsigned int n,
                        const std::array<Entry, 3> &entries) {
  RigidMotion motion;
  motion.prescribed = section.formula(entries[0], n, "t", [&](const std::string &text) {
    std::vector<std::string> parts = split(text, ';');
    if (parts.size() == 1 && lower_case(parts[0]) == "free")
      parts.resize(n, parts[0]);
    return replace_free_components(join(parts, "; "), motion.is_free);
  });

  const bool is_plane = section.dimension() == 2;
  motion.load = section.formula(entries[1], n, "xyzt", [&](const std::string &text) {
    if (is_plane && replace_word(text, "z", "") != text)
      section.place(entries[1].name).fail("there is no z in 2D");
    return is_plane ? replace_word(text, "angle", "z") : text;
  });
  motion.initial = section.formula(entries[2], n, "", [](const std::string &text) { return text; });
  return motion;
}

template <int dim>
void read_rigid(const Section &section, const SolidContext &context, SolidInput<dim> &solid) {
  solid.formulation = "sharp";
  read_density(section, context.fluid_density, solid);
  read_shape(section, solid);
  if (const std::vector<double> x = section.reals(
          {"Pivot", "", "m",
           "Where it is hinged, as it starts. That point takes the place of the centre of mass in "
           "the entries below, and a blank Velocity holds it still. Blank is none."},
          Range::any(), {0, dim});
      !x.empty())
    std::copy_n(x.begin(), dim, &solid.pivot.emplace()[0]);
  solid.translation = read_motion(
      section, dim,
      {{{"Velocity", "", "m/s",
         "Of the centre of mass. Each component is a formula of t, or 'free'. Blank is free."},
        {"Force", "", "N",
         "Applied at the centre of mass: a formula of t, of that centre's x, y and z, and in 2D of "
         "'angle'. Blank is none."},
        {"Initial velocity", "", "m/s",
         "Of the free components. Blank is that of the fluid in the body's place."}}});
  solid.rotation =
      read_motion(section, n_rotations<dim>,
                  {{{"Angular velocity", "", "1/s", "As Velocity, with one component in 2D."},
                    {"Torque", "", "N m", "As Force, with one component in 2D."},
                    {"Initial angular velocity", "", "1/s",
                     "As Initial velocity, with one component in 2D."}}});
  if (solid.pivot && !solid.translation.prescribed.is_given())
    solid.translation.is_free.fill(false);
  solid.translation.damping =
      section.real({"Damping", "0", "N s/m", "A force of this times the velocity opposes it."},
                   Range::not_negative());
  solid.rotation.damping =
      section.real({"Angular damping", "0", "N m s", "Likewise a torque."}, Range::not_negative());
}

template <int dim>
std::unique_ptr<Body<dim>> make_rigid(const SolidInput<dim> &solid,
                                      const Formulation<dim> &formulation,
                                      const Discretization<dim> &spaces) {
  return std::make_unique<RigidBody<dim>>(solid, formulation, spaces);
}

} // namespace

template <int dim>
BodyKind<dim> rigid_kind() {
  return {"rigid",
          read_rigid<dim>,
          make_rigid<dim>,
          make_rigid_term<dim>,
          {"Velocity", "Force", "Initial velocity", "Angular velocity", "Torque",
           "Initial angular velocity", "Pivot", "Damping", "Angular damping"}};
}

template BodyKind<2> rigid_kind();
template BodyKind<3> rigid_kind();

} // namespace ifem
