#include <ifem/base/rotations.h>
#include <ifem/bodies/rigid/trimming.h>
#include <ifem/core/discretization.h>
#include <ifem/geometry/solid_operations.h>

namespace ifem {

namespace {

template <int dim>
bool is_fixed(const SolidInput<dim> &input) {
  return input.kind == "rigid" && input.start_time == 0 && stands_still(input.translation, dim) &&
         stands_still(input.rotation, n_rotations<dim>);
}

template <int dim>
void trim_to_fluid(const SolidInput<dim> &input, const Discretization<dim> &spaces,
                   RigidShape<dim> &shape) {
  using Type = FluidBoundary::Type;
  const FluidSpace<dim> &fluid = spaces.fluid;
  const Interior<dim> body(shape.surface);
  const Polyhedron<dim> openings = spaces.boundary_facets([](const FluidBoundary &boundary) {
    return boundary.type != Type::no_slip && boundary.type != Type::slip &&
           boundary.type != Type::periodic;
  });
  if (!fluid.cut && area_inside(openings, body) == 0)
    return;
  const std::string where =
      fluid.cut ? "the Fluid/Domain" : "the fluid's mesh through a boundary that is no wall";
  if (!is_fixed(input))
    input.place.fail(
        "the solid sticks out of " + where +
        ", which only a fixed one may: set its Velocity and its Angular velocity to zero");
  if (fluid.moving != nullptr || fluid.periods.is_periodic())
    input.place.fail("the solid sticks out of " + where + ", which it cannot if that " +
                     (fluid.cut ? "moves" : "is periodic"));
  shape.surface = combine(body, SolidOperation::intersect,
                          Interior<dim>(spaces.boundary_facets(
                              [](const FluidBoundary & /*boundary*/) { return true; })));
}

/// Returns whether a vertex lies deeper than `depth` in another body. Two meshes of one face may
/// overlap by less.
template <int dim>
bool reaches_into(const Polyhedron<dim> &surface, const Interior<dim> &other, const double depth) {
  return std::any_of(surface.vertices.begin(), surface.vertices.end(),
                     [&](const Tensor<1, dim> &x) {
                       return other.contains(x) && other.distance(x, depth) >= depth;
                     });
}

/// Returns whether a thin body overlaps another. Plates in one plane have no vertex deep in each
/// other, so this looks just under the facets.
template <int dim>
bool is_thin_and_in(const Polyhedron<dim> &surface, const Interior<dim> &other,
                    const double depth) {
  double area = 0;
  for (std::size_t f = 0; f < surface.facets.size(); ++f)
    area += surface.area(f).norm();
  const double half_thickness = surface.volume() / area;
  for (std::size_t f = 0; f < surface.facets.size() && half_thickness < 2 * depth; ++f)
    if (const Tensor<1, dim> normal = surface.area(f);
        normal.norm() > 0 &&
        other.contains(surface.center(f) - half_thickness / 2 / normal.norm() * normal))
      return true;
  return false;
}

} // namespace

bool stands_still(const RigidMotion &motion, const int n) {
  return std::count(motion.is_free.begin(), motion.is_free.begin() + n, true) == 0 &&
         !motion.prescribed.depends_on_time() &&
         motion.prescribed.vector(Tensor<1, 3>(), 0).norm() == 0;
}

template <int dim>
void trim_rigid_shape(const SolidInput<dim> &input, const Discretization<dim> &spaces,
                      RigidShape<dim> &shape) {
  bool is_trimmed = shape.sticks_out = !spaces.holds(shape.surface.vertices);
  if (shape.sticks_out)
    trim_to_fluid(input, spaces, shape);

  const double depth = spaces.input.method.contact_reach * shape.fluid_cell_size;
  for (const auto &body : spaces.bodies) {
    if (!is_fixed(input) || !is_fixed(body->input) || body->is_joined())
      continue;
    const Polyhedron<dim> earlier{body->initial_vertices(), body->surface.facets};
    if (!BoxTree<dim>({earlier.box()}).meets(shape.surface.box()))
      continue;
    const Interior<dim> own(shape.surface), other(earlier);
    const auto is_in_other = [&](const Tensor<1, dim> &x) { return other.contains(x); };
    if (!reaches_into(shape.surface, other, depth) && !reaches_into(earlier, own, depth) &&
        !is_thin_and_in(shape.surface, other, depth) && !is_thin_and_in(earlier, own, depth) &&
        std::none_of(shape.inner_points.begin(), shape.inner_points.end(), is_in_other))
      continue;
    shape.surface = combine(own, SolidOperation::subtract, other);
    if (!(shape.surface.volume() > 1e-9 * own.surface.volume()))
      input.place.fail("the solid starts inside the solid '" + body->input.name +
                       "', and no part of it is left");
    is_trimmed = true;
  }

  if (!is_trimmed)
    return;
  const Interior<dim> left(shape.surface);
  shape.inner_points.erase(std::remove_if(shape.inner_points.begin(), shape.inner_points.end(),
                                          [&](const Tensor<1, dim> &x) {
                                            return !left.contains(x) ||
                                                   left.distance(x, depth / 2) < depth / 2;
                                          }),
                           shape.inner_points.end());
}

template void trim_rigid_shape(const SolidInput<2> &, const Discretization<2> &, RigidShape<2> &);
template void trim_rigid_shape(const SolidInput<3> &, const Discretization<3> &, RigidShape<3> &);

} // namespace ifem
