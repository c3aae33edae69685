#include <ifem/base/text.h>
#include <ifem/bodies/rigid/rigid_body.h>
#include <ifem/bodies/rigid/trimming.h>
#include <ifem/core/load_points.h>
#include <ifem/geometry/cuts/overlap.h>
#include <ifem/physics/formulas.h>

#include <numeric>

namespace ifem {

template <int dim>
RigidBody<dim>::RigidBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
                          const Discretization<dim> &spaces)
    : Body<dim>(input, formulation), shape(input, spaces), interior(shape.surface),
      rotation(input.rotation), displacement_scale(spaces.input.method.displacement_scale),
      end(spaces.input.time.end), is_steady(spaces.input.time.steady) {
  mass.origin = volume.origin = interior.box.center();
  const bool starts_with_fluid =
      !input.translation.initial.is_given() || !input.rotation.initial.is_given();
  for (const auto &[x, reference, dV, dm] : shape.points) {
    mass.add(dm, x,
             starts_with_fluid ? evaluate_vector(spaces.input.fluid.initial_velocity, x, 0)
                               : Tensor<1, dim, Simd>());
    volume.add(dV, x, {});
  }
  origin = input.pivot ? *input.pivot + input.offset : mass.center();
  eccentricity = mass.center() - origin;
  second_moments = mass.second_moments() + mass.mass * outer_product(eccentricity, eccentricity);
  for (const Tensor<1, dim> &x : shape.surface.vertices)
    radius = std::max(radius, (x - origin).norm());

  // The surface's reference is where it starts.
  this->surface = {shape.surface.facets,
                   {0, static_cast<unsigned int>(shape.surface.facets.size())},
                   {},
                   shape.surface.vertices,
                   {}};
  this->fluid_cell_size = shape.fluid_cell_size;
  join_ends(spaces.fluid.periods, spaces.input.time.samples());
  this->surface.is_anchored.assign(shape.surface.vertices.size(),
                                   stands_still(input.translation, dim) &&
                                       stands_still(rotation, n_rotations<dim>));
  speed_per_flux = spaces.speed_per_flux(mass.mass);
  this->bulk_density = mass.mass / volume.mass;
  this->has_stress = false;
  this->sticks_out = shape.sticks_out;
}

template <int dim>
void RigidBody<dim>::join_ends(const Periods<dim> &periods, const std::vector<double> &times) {
  Surface<dim> &own = this->surface;
  const auto is_joint = [&](const Facet<dim> &facet) {
    const auto corners = corners_of<dim>(facet, own.reference_positions);
    const Tensor<1, dim> x = std::accumulate(corners.begin(), corners.end(), Tensor<1, dim>()) /
                             dim,
                         area = facet_area<dim>(corners),
                         step = 1e-3 * this->fluid_cell_size / area.norm() * area;
    for (unsigned int i = 0; i < periods.list.size(); ++i)
      for (const Tensor<1, dim> &image : {x + periods.list[i].shift, x - periods.list[i].shift})
        if (interior.contains(image + step) && !interior.contains(image - step)) {
          own.joined_periods |= 1U << i;
          return true;
        }
    return false;
  };
  own.facets.erase(std::remove_if(own.facets.begin(), own.facets.end(), is_joint),
                   own.facets.end());
  own.cell_begins[1] = own.facets.size();
  if (own.facets.empty())
    this->input.place.fail("the solid fills the whole periodic domain");
  if (this->is_joined())
    own.twins = periods.find_twins(own.reference_positions);

  for (unsigned int i = 0; i < periods.list.size(); ++i)
    for (int k = 0; k < n_rotations<dim> && ((own.joined_periods >> i) & 1U) == 1; ++k) {
      Axial<dim> axis;
      axis[k] = 1;
      if ((skew<dim>(axis) * periods.list[i].shift).norm() < 1e-9 * periods.list[i].shift.norm())
        continue;
      for (const double time : times)
        if (rotation.prescribed.vector(Tensor<1, 3>(), time)[k] != 0)
          rotation.prescribed.place().fail(
              "the solid spans the periodic domain, and can turn only about that period");
      rotation.is_free[k] = false;
    }
}

template <int dim>
void RigidBody<dim>::add_fields(LayoutPlan &plan) {
  indices.displacement = plan.add({"displacement", dim, this->size(), 0, this->displacement_scale});
  indices.orientation = plan.add({"orientation", RigidState<dim, Simd>::n_orientation,
                                  this->size() / radius, 0, this->displacement_scale});
  indices.velocity = plan.add({"rigid velocity", dim, 0, this->speed_per_flux});
  indices.spin = plan.add({"spin", n_rotations<dim>, 0, this->speed_per_flux / radius});
  indices.A = plan.add({"rigid shape", dim * dim});
  indices.B = plan.add({"rigid rate", dim * dim});
  indices.force = plan.add({"rigid force", dim});
  indices.moments = plan.add({"rigid moments", dim * dim});
  indices.end = plan.next;
}

template <int dim>
void RigidBody<dim>::add_derived_values(LayoutPlan &plan) {
  for (unsigned int *first : {&this->surface_index, &this->load_index, &this->velocity_index})
    *first = plan.add_derived(dim * this->surface.reference_positions.size());
}

template <int dim>
void RigidBody<dim>::list_unknowns(unsigned int /*cell*/, std::vector<unsigned int> &list) const {
  for (unsigned int i = indices.displacement; i < indices.end; ++i)
    list.push_back(i);
}

template <int dim>
void RigidBody<dim>::constrain_vertex(const unsigned int v,
                                      std::vector<LinearConstraint> &constraints) const {
  const Tensor<1, dim> r = this->surface.reference_positions[v] - origin;
  const auto add_affine = [&](const unsigned int first, const unsigned int vector,
                              const unsigned int matrix) {
    for (unsigned int i = 0; i < dim; ++i) {
      constraints.push_back({first + dim * v + i, {dim + 1, {vector + i, 1}}});
      for (int j = 0; j < dim; ++j)
        constraints.back().masters[1 + j] = {matrix + dim * i + j, r[j]};
    }
  };
  add_affine(this->surface_index, indices.displacement, indices.A);
  add_affine(this->load_index, indices.force, indices.moments);
  add_affine(this->velocity_index, indices.velocity, indices.B);
}

template <int dim>
Box<dim> RigidBody<dim>::box(const double *state, unsigned int /*cell*/) const {
  Box<dim> result;
  for (unsigned int corner = 0; corner < 1U << dim; ++corner) {
    Tensor<1, dim> x;
    for (int d = 0; d < dim; ++d)
      x[d] = ((corner >> d) & 1U) == 1 ? interior.box.upper[d] : interior.box.lower[d];
    result.include(sample({indices, {state, state}}, x).position);
  }
  return result;
}

template <int dim>
void RigidBody<dim>::set_initial_values(LocalVector &values) const {
  join_flow(mass, values);
}

template <int dim>
void RigidBody<dim>::join_flow(const MassMoments<dim> &fluid, LocalVector &values) const {
  const RigidMotion &translation = this->input.translation;
  const Tensor<1, 3> no_place;
  for (int d = 0; d < dim; ++d)
    values[indices.velocity + d] = translation.initial.is_given()
                                       ? translation.initial.vector(no_place, 0)[d]
                                       : fluid.velocity_at(origin)[d];
  for (int k = 0; k < n_rotations<dim>; ++k)
    values[indices.spin + k] =
        rotation.initial.is_given() ? rotation.initial.vector(no_place, 0)[k] : fluid.spin()[k];
  for (const auto &[index, value] : prescribed_velocities(this->input.start_time))
    values[index] = value;
  values[indices.orientation] = dim == 2 ? 0 : 1;

  Axial<dim> spin;
  std::copy_n(&values[indices.spin], n_rotations<dim>, &spin[0]);
  for (int i = 0; i < dim * dim; ++i)
    values[indices.B + i] = skew<dim>(spin)[i / dim][i % dim];
}

template <int dim>
std::vector<std::pair<unsigned int, double>>
RigidBody<dim>::prescribed_velocities(const double time) const {
  std::vector<std::pair<unsigned int, double>> values;
  const auto add = [&](const RigidMotion &motion, const unsigned int first, const int n) {
    const Tensor<1, 3> prescribed = motion.prescribed.vector(Tensor<1, 3>(), time);
    for (int i = 0; i < n; ++i)
      if (!motion.is_free[i])
        values.emplace_back(first + i, prescribed[i]);
  };
  add(this->input.translation, indices.velocity, dim);
  add(rotation, indices.spin, n_rotations<dim>);
  return values;
}

template <int dim>
bool RigidBody<dim>::is_spring(const Formula &load, const int i, const int coordinate) const {
  Tensor<1, 3> place, step;
  std::copy_n(&origin[0], dim, &place[0]);
  try {
    for (const double part : {-0.61, -0.013, 0.013, 0.61}) {
      step[coordinate] = part * (coordinate < dim ? radius : 1);
      if (load.vector(place + step, end)[i] != load.vector(place, end)[i])
        return true;
    }
  } catch (const FormulaError &) {
    return true;
  }
  return false;
}

/// In a steady state it keeps its place, but along an axis that has a spring, and its orientation
/// unless it hangs from a hinge, or in 2D has a spring for its angle. One with a joint is free.
template <int dim>
std::vector<std::pair<unsigned int, double>>
RigidBody<dim>::dirichlet_values(const double time) const {
  std::vector<std::pair<unsigned int, double>> values = prescribed_velocities(time);
  if (!is_steady)
    return values;
  const RigidMotion &translation = this->input.translation;
  for (int d = 0; d < dim; ++d)
    if (!translation.is_free[d] || !(this->leader || is_spring(translation.load, d, d)))
      values.emplace_back(indices.displacement + d, 0);
  if (this->leader &&
      std::count(rotation.is_free.begin(), rotation.is_free.begin() + n_rotations<dim>, true) > 0)
    return values;

  // A hinge has one free axis, and stands still about the others.
  const auto first = rotation.is_free.begin(), last = first + n_rotations<dim>;
  const int axis = std::find(first, last, true) - first;
  bool swings = std::count(first, last, true) == 1 &&
                rotation.prescribed.vector(Tensor<1, 3>(), time).norm() == 0;
  if (swings) {
    Axial<dim> unit;
    unit[axis] = 1;
    swings = (skew<dim>(unit) * eccentricity).norm() >= 1e-3 * radius ||
             (dim == 2 && is_spring(rotation.load, 0, 2));
  }
  for (int k = 0; k < RigidState<dim, Simd>::n_orientation; ++k)
    if (!swings || (k != 0 && k != 1 + axis))
      values.emplace_back(indices.orientation + k, dim == 3 && k == 0 ? 1 : 0);
  return values;
}

template <int dim>
BodySample<dim> RigidBody<dim>::sample(const RigidState<dim, Simd> &now,
                                       const Tensor<1, dim> &x) const {
  const Tensor<1, dim> r = x - origin, w = lane(now.displacement, 0) + lane(now.A, 0) * r;
  return {x + w, w,  lane(now.velocity, 0) + lane(now.B, 0) * r,
          1,     {}, lane(skew<dim>(now.spin), 0)};
}

template <int dim>
Tensor<1, dim, Simd> RigidBody<dim>::first_places(const RigidState<dim, Simd> &now,
                                                  const Tensor<1, dim, Simd> &places) const {
  const Tensor<1, dim, Simd> center(origin);
  return center + (places - center - now.displacement) * now.rotation();
}

template <int dim>
bool RigidBody<dim>::contains(const Unknowns<Simd> &state,
                              const std::vector<Tensor<1, dim>> &vertices,
                              const Tensor<1, dim> &x) const {
  if (!this->is_joined())
    return encloses<dim>(this->relevant.facets, vertices, x);
  // A point on the joint must be in one of the two images.
  const Tensor<1, dim> first = lane(first_places({indices, state}, Tensor<1, dim, Simd>(x)), 0);
  return interior.contains(first + 1e-5 * (interior.box.center() - first));
}

/// Its motion is that of any point, so one that is merely near it will do.
template <int dim>
typename Body<dim>::Follower RigidBody<dim>::follower(const Tensor<1, dim> &reference) const {
  const Tensor<1, dim> first = this->input.first_displacement(reference);
  if (!interior.box.widened(CellLocator<dim>::reach).contains(reference + first))
    return {};
  return [this, reference, first](const Unknowns<Simd> &state) {
    return this->owned.is_empty() ? Tensor<1, dim>()
                                  : first - this->input.offset +
                                        sample({indices, state}, reference + first).displacement;
  };
}

template <int dim>
typename Body<dim>::Finder RigidBody<dim>::finder(const Unknowns<Simd> &state,
                                                  double /*time*/) const {
  return [this, now = RigidState<dim, Simd>(indices, state)](const Tensor<1, dim, Simd> &places) {
    const Tensor<1, dim, Simd> first = first_places(now, places);
    std::array<std::optional<BodySample<dim>>, n_lanes> samples;
    for (unsigned int l = 0; l < n_lanes; ++l)
      if (interior.contains(lane(first, l)))
        samples[l] = sample(now, lane(first, l));
    return samples;
  };
}

template <int dim>
std::vector<BodySample<dim>> RigidBody<dim>::node_samples(const Unknowns<Simd> &state,
                                                          double /*time*/) const {
  const RigidState<dim, Simd> now(indices, state);
  std::vector<BodySample<dim>> samples;
  for (const Facet<dim> &facet : this->owned.facets)
    for (const unsigned int v : facet)
      samples.push_back(sample(now, shape.surface.vertices[v]));
  return samples;
}

template <int dim>
std::vector<Tensor<1, dim>> RigidBody<dim>::inner_points(const Unknowns<Simd> &state) const {
  const RigidState<dim, Simd> now(indices, state);
  std::vector<Tensor<1, dim>> points = shape.inner_points;
  for (Tensor<1, dim> &x : points)
    x = sample(now, x).position;
  return points;
}

template <int dim>
Row RigidBody<dim>::orientation(const std::array<double, 4> &unknowns) const {
  const double *q = unknowns.data();
  if (dim == 2)
    return {{"angle", *q}};
  const double length = std::sqrt(std::inner_product(q, q + 4, q, 0.));
  Row row;
  for (int k = 0; k < 4; ++k)
    row.emplace_back(std::string("quaternion_") + "wxyz"[k], q[k] / length);
  return row;
}

/// With it the barrier's pressure is about the body's weight, or that of the fastest flow, on its
/// area. A body that is moved as a whole goes where it must.
template <int dim>
double RigidBody<dim>::contact_modulus(const FluidInput<dim> &fluid, const double time) const {
  if (prescribed_velocities(0).size() == dim + n_rotations<dim>)
    return 0;
  const double density = std::max(fluid.density, mass.mass / volume.mass);
  return 10 * density * this->size() * this->fluid_cell_size / (time * time);
}

template <int dim>
std::vector<std::string> RigidBody<dim>::describe(const BodyReport & /*report*/) const {
  return {"Solid '" + this->input.name + "': rigid, volume " + to_text(volume.mass) + ", mass " +
          to_text(mass.mass) + " with its centre at " + to_text(mass.center()) + ", " +
          std::to_string(this->surface.facets.size()) + " facets" +
          (this->sticks_out ? "; it sticks out of the fluid" : "")};
}

template <int dim>
double RigidBody<dim>::prescribed_speed(const TimeInput &time) const {
  const RigidMotion &translation = this->input.translation;
  const auto speed = [&](const Formula &velocity, const Formula &spin, const double t) {
    return velocity.vector(Tensor<1, 3>(), t).norm() +
           radius * spin.vector(Tensor<1, 3>(), t).norm();
  };
  double maximum = speed(translation.initial, rotation.initial, 0);
  for (const double t : time.samples())
    maximum = std::max(maximum, speed(translation.prescribed, rotation.prescribed, t));
  return maximum;
}

template <int dim>
void RigidBody<dim>::offer_points(const Formula &formula, const Ranks & /*ranks*/,
                                  SamplePoints &points) const {
  if (is_same(this->input.force_density, formula))
    for (const auto &batch : shape.points)
      points.consider(lane(batch.reference, 0));
  else if (is_in_section(formula, "Solid " + this->input.series()))
    points.consider(origin);
}

template class RigidBody<2>;
template class RigidBody<3>;

} // namespace ifem
