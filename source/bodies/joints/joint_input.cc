#include <ifem/base/rotations.h>
#include <ifem/bodies/joints/joint_input.h>
#include <ifem/input/readers.h>
#include <ifem/input/smooth_formula.h>

namespace ifem {

namespace {

template <int dim>
bool is_driven(const SolidInput<dim> &solid) {
  const auto is_held = [](const RigidMotion &motion, const int n) {
    return std::count(motion.is_free.begin(), motion.is_free.begin() + n, true) == 0;
  };
  return is_held(solid.translation, dim) && is_held(solid.rotation, n_rotations<dim>);
}

template <int dim>
void read_joined_bodies(const Section &section, const std::vector<SolidInput<dim>> &solids,
                        JointInput<dim> &joint) {
  require(section, "Bodies");
  const std::vector<std::string> words = split(
      section.text({"Bodies", "", "",
                    "The names of two rigid solids, of which the second moves against the first. "
                    "One name joins that solid to the ground."}),
      ',');
  std::vector<unsigned int> found;
  for (const std::string &word : words) {
    const auto solid = std::find_if(solids.begin(), solids.end(), [&](const auto &candidate) {
      return lower_case(candidate.name) == lower_case(word);
    });
    if (solid == solids.end()) {
      std::vector<std::string> names;
      for (std::size_t s = 0; s < std::min<std::size_t>(solids.size(), 20); ++s)
        names.push_back(solids[s].name);
      section.reject("Bodies", "there is no solid '" + word + "'; the case has " +
                                   (names.empty() ? "none" : join(names, ", ")));
    } else if (solid->kind != "rigid")
      section.reject("Bodies",
                     "the solid '" + word + "' needs Kind = rigid; hold any other by its Boundary");
    else if (solid->start_time > 0)
      section.reject("Bodies", "the solid '" + word + "' must be there from the start");
    else
      found.push_back(solid - solids.begin());
  }
  if (found.size() > 2 || (found.size() == 2 && found[0] == found[1]))
    section.reject("Bodies", "a joint needs one solid, or two different ones");
  if (found.empty())
    return;
  if (std::all_of(found.begin(), found.end(), [&](const auto s) { return is_driven(solids[s]); }))
    section.reject("Bodies", "the joint has nothing to move, as Velocity and Angular velocity "
                             "prescribe all of the motion");
  joint.body = found.back();
  if (found.size() == 2)
    joint.base = found[0];
}

template <int dim>
void read_joint_geometry(const Section &section, JointInput<dim> &joint) {
  using Type = typename JointInput<dim>::Type;
  require(section, "Position");
  const std::vector<double> x = section.reals(
      {"Position", "", "m",
       "Where the joint is at the start. A spring may have two points in turn: its end on the "
       "first solid or the ground, and that on the second."},
      Range::any(), {dim, 2 * dim});
  std::copy_n(x.begin(), dim, &joint.base_point[0]);
  std::copy_n(x.end() - dim, dim, &joint.point[0]);
  if (x.size() > dim && joint.type != Type::spring)
    section.reject("Position", "only a spring has two points");

  const bool needs_axis = joint.type == Type::slider || (joint.type == Type::hinge && dim == 3);
  joint.axis = joint.point - joint.base_point;
  if (needs_axis || (joint.type == Type::spring && joint.axis.norm() == 0)) {
    if (needs_axis)
      require(section, "Axis");
    const std::vector<double> axis = section.reals(
        {"Axis", "", "",
         "The direction of a slider, or in 3D of a hinge, at the start. With one, a spring acts "
         "along it alone."},
        Range::any(), {0, dim});
    std::copy(axis.begin(), axis.end(), &joint.axis[0]);
    if (!axis.empty() && joint.axis.norm() == 0)
      section.reject("Axis", "it has no direction");
  } else if (joint.type == Type::hinge) {
    const std::vector<double> axis = section.reals(
        {"Axis", "", "", "In 2D a hinge turns about 0, 0, 1."}, Range::any(), {0, 2, 3});
    if (!axis.empty() && (axis.size() != 3 || axis[0] != 0 || axis[1] != 0 || axis[2] <= 0))
      section.reject("Axis", "in 2D a hinge turns about 0, 0, 1; leave the entry out");
  }
  section.not_used("Axis", joint.axis.norm() > 0 ? "Position" : "Type");
  if (joint.axis.norm() > 0)
    joint.axis /= joint.axis.norm();
}

template <int dim>
void read_joint_coordinate(const Section &section, JointInput<dim> &joint) {
  const bool is_angle = joint.type == JointInput<dim>::Type::hinge;
  const std::vector<double> limits = section.reals(
      {"Limits", "", is_angle ? "rad" : "m",
       "The least and the greatest value of the free coordinate, at which it has stops. It is 0 at "
       "the start. Blank is none."},
      Range::any(), {0, 2});
  if (!limits.empty()) {
    joint.limits = {limits[0], limits[1]};
    if (limits[0] > 0 || limits[1] < 0 || limits[0] == limits[1])
      section.reject("Limits", "the first must be below the second, with 0 from the one to the "
                               "other, as the coordinate counts from the start");
    if (is_angle && std::max(-limits[0], limits[1]) > 2.001 * M_PI)
      section.warn("Limits", "they are in radians, so these are more than a whole turn.");
  }
  joint.motion = smooth_formula(
      section, section.scalar_formula(
                   {"Motion", "", is_angle ? "rad" : "m",
                    "A formula of t that drives the free coordinate. Blank leaves it free."},
                   Section::Of::time));
  if (!joint.motion.is_given())
    return;
  if (const double first = joint.motion.scalar(Tensor<1, dim>(), 0); std::abs(first) > 1e-12)
    section.reject("Motion", "it is " + to_text(first) +
                                 " at t = 0, but the coordinate counts from the start");
  if (joint.limits || joint.stiffness > 0 || joint.damping > 0)
    section.reject("Motion", "a joint that is driven has no use for Stiffness, Damping or Limits");
}

} // namespace

template <int dim>
JointInput<dim> read_joint(const Section &section, const std::vector<SolidInput<dim>> &solids) {
  using Type = typename JointInput<dim>::Type;
  JointInput<dim> joint;
  joint.name = section.name();
  joint.place = section.place();
  read_joined_bodies(section, solids, joint);
  joint.type = static_cast<Type>(section.choice({"Type", "hinge", "",
                                                 "Whether the solid turns about an axis, turns "
                                                 "about a point, slides along an axis, is fixed, "
                                                 "or hangs on a spring."},
                                                {"hinge", "ball", "slider", "weld", "spring"}));
  if (dim == 2 && joint.type == Type::ball)
    joint.type = Type::hinge;
  read_joint_geometry(section, joint);
  if (joint.type != Type::weld) {
    const bool turns = joint.type == Type::hinge || joint.type == Type::ball;
    joint.stiffness =
        section.real({"Stiffness", "0", turns ? "N m/rad" : "N/m",
                      "Of a spring on the free coordinate, which is slack at the start."},
                     Range::not_negative());
    joint.damping =
        section.real({"Damping", "0", turns ? "N m s/rad" : "N s/m", "Of a damper on it."},
                     Range::not_negative());
  }
  if (joint.has_coordinate())
    read_joint_coordinate(section, joint);
  if (joint.type == Type::spring && joint.stiffness == 0 && joint.damping == 0 && !joint.limits &&
      !joint.motion.is_given())
    section.reject("Stiffness", "a spring needs it, or Damping, Limits or a Motion");
  for (const char *entry : {"Stiffness", "Damping", "Limits", "Motion"})
    section.not_used(entry, "Type");
  return joint;
}

template JointInput<2> read_joint(const Section &, const std::vector<SolidInput<2>> &);
template JointInput<3> read_joint(const Section &, const std::vector<SolidInput<3>> &);

} // namespace ifem
