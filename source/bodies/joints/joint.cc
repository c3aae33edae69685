#include <ifem/base/errors.h>
#include <ifem/bodies/joints/joint.h>

#include <numeric>

namespace ifem {

namespace {

template <int dim>
const RigidBody<dim> &rigid_body(const Discretization<dim> &spaces, const unsigned int s) {
  return dynamic_cast<const RigidBody<dim> &>(*spaces.bodies[s]);
}

/// Returns a right-handed frame whose first row is a unit vector. For zero it is that of the axes.
template <int dim>
Tensor<2, dim> frame_along(const Tensor<1, dim> &axis) {
  Tensor<2, dim> frame = plus_identity(Tensor<2, dim>(), 1);
  if (axis.norm() == 0)
    return frame;
  if constexpr (dim == 2)
    frame[1] = -cross_product_2d(axis);
  else {
    frame[1] = cross_product_3d(axis, frame[std::abs(axis[0]) < 0.6 ? 0 : 1]);
    frame[1] /= frame[1].norm();
    frame[2] = cross_product_3d(axis, frame[1]);
  }
  frame[0] = axis;
  return frame;
}

} // namespace

template <int dim>
Joint<dim>::Joint(const JointInput<dim> &input, const Discretization<dim> &spaces)
    : input(input), base(input.base ? &rigid_body(spaces, *input.base) : nullptr),
      body(rigid_body(spaces, input.body)), whole(spaces.input),
      first_frame(frame_along(input.axis)) {
  using Type = typename JointInput<dim>::Type;
  for (int i = 0; i < n; ++i)
    if (input.type == Type::spring)
      roles[i] = i < dim && !input.has_coordinate() ? Role::sprung : Role::loose;
    else
      roles[i] = i >= dim && input.type == Type::ball ? Role::sprung : Role::locked;
  main = input.type == Type::hinge ? dim : 0;
  if (input.has_coordinate())
    roles[main] = Role::main;

  for (const RigidBody<dim> *own : {base, &body})
    if (own != nullptr && own->prescribed_velocities(0).size() < n)
      if (const double sum = own->mass.mass + whole.fluid.density * own->volume.mass; sum < mass) {
        mass = sum;
        size = own->size() +
               (input.type == Type::spring ? 0 : (own->mass.center() - input.point).norm());
      }
}

template <int dim>
void Joint<dim>::add_fields(LayoutPlan &plan) {
  const auto add = [&](Field field) {
    field.host = input.body;
    return plan.add(std::move(field));
  };
  first_load = add({input.name + ".load", n});
  if (input.has_coordinate())
    coordinate =
        add({"joint coordinate", 1, size / lever(main), 0, whole.method.displacement_scale});
}

template <int dim>
double Joint<dim>::recovery_rate(const Configuration<dim> &state) const {
  return 10 * std::max(1 / whole.time.end, state.typical_speed / size);
}

template <int dim>
std::pair<double, double> Joint<dim>::passed_stop(const double q) const {
  if (!input.limits)
    return {0, 0};
  const auto [lower, upper] = *input.limits;
  return {q > upper ? 1 : q < lower ? -1 : 0, q > upper ? upper : lower};
}

template <int dim>
Stop Joint<dim>::stop(const Configuration<dim> &state) const {
  const double force = state.typical_stress * std::pow(size, dim - 1) +
                       mass * size / (whole.time.end * whole.time.end);
  return {force * lever(main), whole.method.stop_softness * size / lever(main),
          mass * lever(main) * lever(main)};
}

template <int dim>
void Joint<dim>::check(const Configuration<dim> &state) const {
  constexpr double max_exponent = 40;
  if (const auto [side, limit] = passed_stop(state.y[coordinate]);
      side * (state.y[coordinate] - limit) > max_exponent * stop(state).softness)
    throw StepFailure("the joint '" + input.name + "' is forced beyond its Limits");
}

template <int dim>
double Joint<dim>::max_step(const Configuration<dim> &state) const {
  // This is in softnesses, over each of which the force grows by the factor e.
  constexpr double max_way = 0.1;
  if (!input.limits || state.y_dot[coordinate] == 0)
    return std::numeric_limits<double>::infinity();
  const double q = state.y[coordinate], rate = state.y_dot[coordinate];
  const auto [lower, upper] = *input.limits;
  const double free_way = passed_stop(q).first != 0 ? 0 : rate > 0 ? upper - q : q - lower;
  return (free_way / 2 + max_way * stop(state).softness) / std::abs(rate);
}

template <int dim>
template <typename Number>
Number Joint<dim>::main_law(const Configuration<dim> &state, const Number &load, const Number &q,
                            const Number &rate, const Number &drift) const {
  if (input.motion.is_given()) {
    // A difference backwards gives a step that ends at a kink its own slope.
    const double t = state.time, tiny = 1e-6 * whole.time.end,
                 other = t < tiny ? t + tiny : t - tiny,
                 goal = input.motion.scalar(Tensor<1, dim>(), t),
                 speed = (input.motion.scalar(Tensor<1, dim>(), other) - goal) / (other - t);
    return rate - (whole.time.steady ? 0 : speed) + recovery_rate(state) * (q + drift - goal);
  }
  Number sum = load + input.stiffness * q + input.damping * rate;
  if (const auto [side, limit] = passed_stop(lane(q, 0)); side != 0) {
    const Number excess = side * (q - limit);
    sum += side * stop(state).push(excess) + stop(state).damping(excess) * rate;
  }
  return sum;
}

template <int dim>
template <typename Number>
void Joint<dim>::add(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                     LocalVector &output) const {
  // With this compliance, joints that lock one motion twice share its load.
  const double compliance = 1e-9 * whole.time.end / mass, k = recovery_rate(state);
  const JointKinematics<dim, Number> now = kinematics(unknowns);
  std::array<Number, n> loads;
  for (int i = 0; i < n; ++i) {
    const Number &load = loads[i] = unknowns.value(first_load + i), &place = now.places[i],
                 &rate = now.rates[i];
    Number residual = load;
    if (roles[i] == Role::locked)
      residual = rate + k * place + compliance / (lever(i) * lever(i)) * load;
    else if (roles[i] == Role::sprung)
      residual += input.stiffness * place + input.damping * rate;
    else if (roles[i] == Role::main) {
      const Number q = unknowns.value(coordinate),
                   drift = i < dim ? Number(place - q) : now.beyond(q);
      add_once(output[coordinate], Number(unknowns.rate(coordinate) - rate - k * drift));
      residual = main_law(state, load, q, rate, drift);
    }
    add_once(output[first_load + i], residual);
  }

  const Tensor<1, dim, Number> force = now.force(loads);
  for (const RigidBody<dim> *own : {base, &body})
    if (own != nullptr) {
      const double sign = own == base ? 1 : -1;
      const Axial<dim, Number> torque =
          now.torque(loads) +
          moment(now.point - JointSide<dim, Number>(own, unknowns).origin, force);
      for (int d = 0; d < dim; ++d)
        add_once(output[own->indices.velocity + d], Number(sign * force[d]));
      for (int a = 0; a < n_rotations<dim>; ++a)
        add_once(output[own->indices.spin + a], Number(sign * torque[a]));
    }
}

template <int dim>
Patch Joint<dim>::patch(const Configuration<dim> &state) const {
  Patch result;
  const auto append = [&](const unsigned int first, const unsigned int end) {
    for (unsigned int i = first; i < end; ++i)
      result.rows.push_back(i);
  };
  append(first_load, first_load + n + (input.has_coordinate() ? 1 : 0));
  for (const RigidBody<dim> *own : {base, &body})
    if (own != nullptr)
      append(own->indices.displacement, own->indices.A);
  result.columns = result.rows;
  result.add_terms = [this, &state](const Unknowns<Dual> &unknowns, LocalVector &output) {
    add(state, unknowns, output);
  };
  return result;
}

template <int dim>
void Joint<dim>::scale_rows(const Configuration<dim> &state, const double alpha,
                            const double weight, LocalVector &scales) const {
  const double per_force =
      1 / (alpha * mass + 10 * state.pure_fluid.viscosity * std::pow(size, dim - 2));
  for (int i = 0; i < n; ++i) {
    const bool is_speed = roles[i] == Role::locked || (i == main && input.motion.is_given());
    scales[first_load + i] = weight * (is_speed ? lever(i) : per_force / lever(i));
  }
  if (input.has_coordinate())
    scales[coordinate] = weight * lever(main);
}

template <int dim>
void Joint<dim>::measure(const Configuration<dim> &state, EnergyBalance &energy) const {
  const JointKinematics<dim, Simd> now = kinematics(state.unknowns());
  for (int i = 0; i < n; ++i) {
    if (roles[i] == Role::locked || roles[i] == Role::loose)
      continue;
    const double rate = now.rates[i][0],
                 q = roles[i] == Role::main ? state.y[coordinate] : now.places[i][0];
    energy.dissipation += input.damping * rate * rate;
    if (input.type != JointInput<dim>::Type::ball)
      energy.elastic += 0.5 * input.stiffness * q * q;
    else
      energy.elastic += 0.5 * input.stiffness * (1 - now.turn[i - dim][i - dim][0]);
    if (input.motion.is_given())
      energy.supply += state.y[first_load + i] * rate;
    if (const auto [side, limit] = passed_stop(q); side != 0) {
      energy.elastic += stop(state).energy(side * (q - limit));
      energy.dissipation += stop(state).damping(Simd(side * (q - limit)))[0] * rate * rate;
    }
  }
}

template <int dim>
Row Joint<dim>::columns(const Configuration<dim> &state) const {
  using Type = typename JointInput<dim>::Type;
  double q = 0;
  Tensor<1, dim> force;
  Axial<dim> torque;
  if (is_owned()) {
    const JointKinematics<dim, Simd> now = kinematics(state.unknowns());
    std::array<Simd, n> loads;
    std::copy_n(&state.y[first_load], n, loads.begin());
    force = lane(now.force(loads), 0);
    torque = lane(now.torque(loads), 0);
    if (input.has_coordinate())
      q = state.y[coordinate];
    else if (input.type == Type::ball)
      q = std::acos(std::clamp((trace(now.turn)[0] - 1) / 2, -1., 1.));
    else
      for (int d = 0; d < dim; ++d)
        q = std::hypot(q, now.places[d][0]);
  }
  Row row;
  if (input.type != Type::weld)
    row.emplace_back(
        input.name + (input.type == Type::hinge || input.type == Type::ball ? ".angle" : ".travel"),
        q);
  add_components(row, input.name + ".force", force);
  add_axial(row, input.name + ".torque", torque);
  return row;
}

template class Joint<2>;
template class Joint<3>;
template void Joint<2>::add(const Configuration<2> &, const Unknowns<Simd> &, LocalVector &) const;
template void Joint<2>::add(const Configuration<2> &, const Unknowns<Dual> &, LocalVector &) const;
template void Joint<3>::add(const Configuration<3> &, const Unknowns<Simd> &, LocalVector &) const;
template void Joint<3>::add(const Configuration<3> &, const Unknowns<Dual> &, LocalVector &) const;

} // namespace ifem
