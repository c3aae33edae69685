#include <ifem/bodies/rigid/rigid_body.h>
#include <ifem/bodies/rigid/rigid_term.h>
#include <ifem/physics/formulas.h>

#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

namespace {

template <int dim, typename Number>
struct Wrench {
  Tensor<1, dim, Number> force;
  Axial<dim, Number> torque;
};

/// The first `n` components of a formula of a body's place. Formulas have no derivatives, so a
/// Dual's is a central difference over these steps.
template <int n, typename Number>
Tensor<1, n, Number> evaluate_load(const Formula &formula, const Tensor<1, 3, Number> &place,
                                   const Tensor<1, 3> &steps, const double time) {
  const Tensor<1, 3> x = lane(place, 0), value = formula.vector(x, time);
  Tensor<1, n, Number> load;
  for (int i = 0; i < n; ++i)
    load[i] = Simd(value[i]);
  for (int d = 0; d < 3 && is_dual<Number> && formula.depends_on_position(); ++d) {
    Tensor<1, 3> step;
    step[d] = steps[d];
    try {
      const Tensor<1, 3> slope =
          (formula.vector(x + step, time) - formula.vector(x - step, time)) / (2 * steps[d]);
      for (int i = 0; i < n; ++i)
        load[i] += slope[i] * variation(place[d]);
    } catch (const FormulaError &) {
      // Newton's method does without it.
    }
  }
  return load;
}

template <int dim>
class RigidTerm : public TermOf<dim, RigidTerm<dim>> {
public:
  RigidTerm(const Configuration<dim> &state, std::vector<unsigned int> numbers)
      : TermOf<dim, RigidTerm>(state), numbers(std::move(numbers)) {}

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for_own_bodies([&](const RigidBody<dim> &body) { add_equations(body, unknowns, output); });
  }

  void measure(const Vector &reactions, Measures<dim> &measures) const override {
    for (const unsigned int s : numbers) {
      const RigidBody<dim> &body = rigid_body(s);
      if (body.owned.is_empty())
        continue;
      const RigidState<dim, Simd> now(body.indices, state.unknowns());
      const Tensor<1, dim, Simd> r(body.volume.center() - body.origin);
      const Tensor<2, dim> R = lane(now.rotation(), 0);
      measures.bodies[s].shape = {body.volume.mass,
                                  1,
                                  body.volume.center() + lane(now.displacement + now.A * r, 0),
                                  lane(now.velocity + now.B * r, 0),
                                  lane(now.spin, 0),
                                  R * body.volume.second_moments() * transpose(R)};
      std::copy_n(&state.y[body.indices.orientation], now.n_orientation,
                  measures.bodies[s].shape.orientation.begin());
      // What is left over in the equation of a prescribed component drives it.
      for (const auto &prescribed : body.prescribed_velocities(state.time))
        if (const auto position = spaces.layout().owned_position(prescribed.first))
          measures.energy.supply += reactions.begin()[*position] * state.y[prescribed.first];
    }
    for_own_bodies([&](const RigidBody<dim> &body) {
      const RigidState<dim, Simd> now(body.indices, state.unknowns());
      const Tensor<2, dim> B = lane(now.B, 0);
      const Wrench<dim, Simd> load = applied_load(body, now);
      const Tensor<1, dim> V = lane(now.velocity, 0);
      measures.energy.dissipation += body.input.translation.damping * V.norm_square() +
                                     body.input.rotation.damping * lane(now.spin, 0).norm_square();
      measures.energy.kinetic += 0.5 * (body.mass.mass * V * (V + 2 * B * body.eccentricity) +
                                        scalar_product(B * body.second_moments, B));
      measures.energy.supply += lane(load.force * now.velocity + load.torque * now.spin, 0);
    });
  }

  /// A patch is a body.
  void visit_patches(const PatchVisitor &visit) const override {
    for_own_bodies([&](const RigidBody<dim> &body) {
      std::vector<unsigned int> own(body.indices.end - body.indices.displacement);
      std::iota(own.begin(), own.end(), body.indices.displacement);
      visit({own, own, [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
               add_equations(body, unknowns, output);
             }});
    });
  }

  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    const FluidInput<dim> &fluid = spaces.input.fluid;
    // The error of each of these few unknowns counts as much as that of the whole fluid.
    const double weight =
        std::sqrt(static_cast<double>(spaces.fluid.n_global_dofs) / numbers.size());
    for (const unsigned int s : numbers) {
      const RigidBody<dim> &body = rigid_body(s);
      if (body.owned.is_empty())
        continue;
      const RigidIndices &indices = body.indices;
      const double size = body.size();
      const double per_force = 1 / (alpha * (body.mass.mass + fluid.density * body.volume.mass) +
                                    10 * fluid.viscosity * std::pow(size, dim - 2));
      const std::array<std::pair<unsigned int, double>, 8> blocks = {
          {{indices.displacement, 1},
           {indices.orientation, size},
           {indices.velocity, per_force},
           {indices.spin, per_force / size},
           {indices.A, alpha * size},
           {indices.B, size},
           {indices.force, per_force},
           {indices.moments, per_force / size}}};
      for (const auto &[first, scale] : blocks)
        std::fill(&scales[first], &scales[indices.end], weight * scale);
      for (const auto &prescribed : body.prescribed_velocities(state.time))
        scales[prescribed.first] = weight * (prescribed.first < indices.spin ? 1 : size);
    }
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  const RigidBody<dim> &rigid_body(const unsigned int s) const {
    return dynamic_cast<const RigidBody<dim> &>(*spaces.bodies[s]);
  }

  template <typename Visit>
  void for_own_bodies(const Visit &visit) const {
    for (const unsigned int s : numbers)
      if (!spaces.bodies[s]->owned.is_empty())
        visit(rigid_body(s));
  }

  /// With the body force and the force density, about its origin.
  template <typename Number>
  Wrench<dim, Number> applied_load(const RigidBody<dim> &body,
                                   const RigidState<dim, Number> &now) const {
    const Tensor<1, dim, Number> center = Tensor<1, dim, Simd>(body.origin) + now.displacement;
    Tensor<1, 3, Number> place;
    Tensor<1, 3> steps;
    for (int d = 0; d < 3; ++d) {
      place[d] = d < dim ? center[d % dim] : now.orientation[0];
      steps[d] = 1e-6 * (d < dim ? body.size() : 1);
    }
    Wrench<dim, Number> load{
        evaluate_load<dim>(body.input.translation.load, place, steps, state.time),
        evaluate_load<n_rotations<dim>>(body.input.rotation.load, place, steps, state.time)};

    // As in the fluid, the body force has no derivative. Its lever has.
    const Formula &force_density = body.input.force_density;
    if (!spaces.input.body_force.depends_on_position() && !force_density.is_given()) {
      const Tensor<1, dim, Number> weight(body.mass.mass * state.body_force(value_of(center)));
      load.force += weight;
      load.torque += moment(now.rotation() * Tensor<1, dim, Simd>(body.eccentricity), weight);
    } else if constexpr (!is_dual<Number>) {
      for (const auto &[x, reference, dV, dm] : body.shape.points) {
        const Tensor<1, dim, Simd> first = x - Tensor<1, dim, Simd>(body.origin),
                                   r = first + now.A * first,
                                   force =
                                       dm * state.body_force(center + r) +
                                       dV * evaluate_vector(force_density, reference, state.time);
        load.force += Tensor<1, dim, Simd>(sum_lanes(force));
        load.torque += Axial<dim, Simd>(sum_lanes(moment(r, force)));
      }
    }
    return load;
  }

  /// The loads on the surface reach the equations of `force` and `moments` from elsewhere.
  template <typename Number>
  void add_equations(const RigidBody<dim> &body, const Unknowns<Number> &unknowns,
                     LocalVector &output) const {
    const RigidIndices &indices = body.indices;
    const RigidState<dim, Number> now(indices, unknowns), rate(indices, unknowns, true);
    const Wrench<dim, Number> load = applied_load(body, now);
    const Tensor<2, dim, Number> R = now.rotation(), W = skew<dim>(now.spin),
                                 turning = skew<dim>(rate.spin) + W * W;
    const Tensor<1, dim, Number> lever = R * Tensor<1, dim, Simd>(body.eccentricity);
    const Tensor<2, dim, Number> second_moments =
        R * Tensor<2, dim, Simd>(body.second_moments) * transpose(R);

    const auto add = [&](unsigned int first, const auto &vector, const int n) {
      for (int i = 0; i < n; ++i)
        add_once(output[first++], Number(vector[i]));
    };
    add(indices.displacement, rate.displacement - now.velocity, dim);
    const auto orientation_rate = now.orientation_rate();
    for (int k = 0; k < now.n_orientation; ++k)
      add_once(output[indices.orientation + k], Number(rate.orientation[k] - orientation_rate[k]));
    add(indices.velocity,
        body.mass.mass * (rate.velocity + turning * lever) +
            body.input.translation.damping * now.velocity - now.force - load.force,
        dim);
    add(indices.spin,
        axial(turning * second_moments - now.moments * transpose(R)) +
            body.mass.mass * moment(lever, rate.velocity) + body.input.rotation.damping * now.spin -
            load.torque,
        n_rotations<dim>);
    add(indices.force, -now.force, dim);
    for (int i = 0; i < dim; ++i) {
      add(indices.A + dim * i, plus_identity(now.A - R, 1.0)[i], dim);
      add(indices.B + dim * i, (now.B - W * R)[i], dim);
      add(indices.moments + dim * i, -now.moments[i], dim);
    }
  }

  const std::vector<unsigned int> numbers;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_rigid_term(const Configuration<dim> &state,
                                           const std::vector<unsigned int> &bodies) {
  return std::make_unique<RigidTerm<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_rigid_term(const Configuration<2> &,
                                                  const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_rigid_term(const Configuration<3> &,
                                                  const std::vector<unsigned int> &);

} // namespace ifem
