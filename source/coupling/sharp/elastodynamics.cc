#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/bodies/elastic/enclosure.h>
#include <ifem/coupling/sharp/elastodynamics.h>
#include <ifem/physics/formulas.h>

namespace ifem {

namespace {

/// What is known of a batch of points: from the start, and of the state.
template <int dim>
struct MovingBatch {
  Frame<dim> frame;
  Simd density, first_J;
  Jet<dim, Simd> w = {}, v = {};
};

/// This rank's cells and nodes of one body.
template <int dim>
struct Dynamics {
  Dynamics(const ElasticBody<dim> &body, const unsigned int number)
      : body(body), number(number), first(body.owned.cells.front()),
        last(body.owned.cells.back() + 1) {
    const SolidSpace<dim> &solid = body.space;
    if (body.has_pressure_field() && is_enclosed(solid, body.surface))
      pin = solid.cells[0].volume() /
            (body.input.viscosity + body.size() * std::sqrt(solid.bulk_density * solid.modulus));
    const Unknowns<Simd> start{solid.initial_displacement.data(), nullptr};
    for (unsigned int c = first; c < last; ++c)
      for (const RuleBatch<dim> &batch : solid.rule) {
        const Frame<dim> frame = solid.cells[c].frame(batch.shapes);
        const Tensor<2, dim, Simd> gradient =
            SolidField<dim, Simd>(solid, c, start, 0).jet(batch.shapes, frame).gradient;
        batches.push_back(
            {frame, Simd([&](const auto l) { return solid.density(lane(frame.position, l)); }),
             determinant(plus_identity(gradient, 1.0))});
      }

    std::vector<bool> is_constrained(body.field_size());
    for (const LinearConstraint &tied : solid.tied_nodes)
      std::fill_n(is_constrained.begin() + dim * tied.index, dim, true);
    for (const LinearConstraint &slip : solid.slip_entries)
      is_constrained[slip.index] = true;
    const auto [first_node, last_node] = body.own_nodes();
    for (unsigned int i = dim * first_node; i < dim * last_node; ++i)
      if (!is_constrained[i])
        entries.push_back(i);
  }

  void follow(const Unknowns<Simd> &state) {
    auto known = batches.begin();
    for (unsigned int c = first; c < last; ++c) {
      const SolidField<dim, Simd> w(body.space, c, state, body.indices.displacement),
          v = body.velocity(state, c);
      for (const RuleBatch<dim> &batch : body.space.rule) {
        known->w = w.jet(batch.shapes, known->frame);
        known->v = v.jet(batch.shapes, known->frame);
        ++known;
      }
    }
  }

  /// If not, its stress is the elastic term's alone.
  bool has_own_stress() const { return body.input.viscosity != 0 || body.has_pressure_field(); }

  const ElasticBody<dim> &body;
  unsigned int number, first, last;
  /// If nothing else sets the level of its pressure, that in the first cell enters the constraint
  /// there with this factor, and so becomes zero.
  double pin = 0;
  /// Of those cells.
  std::vector<MovingBatch<dim>> batches;
  /// Those of a field that depend on no others.
  std::vector<unsigned int> entries;
};

/// The fields at one batch of points. A Dual has only the derivative of the acceleration right.
template <int dim, typename Number>
struct Motion {
  Tensor<1, dim, Number> velocity, acceleration;
  Tensor<1, dim, Simd> body_force;
  /// cof F, and the gradient of v in the current shape. These and J are for a stress of its own.
  Tensor<2, dim, Number> cofactor, gradient;
  Number J;
  Simd dV, dm, first_J;
};

template <int dim, typename Number, typename Visit>
void for_each_motion(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                     const Dynamics<dim> &part, const unsigned int c, const Visit &visit) {
  const SolidSpace<dim> &solid = part.body.space;
  const SolidIndices &indices = part.body.indices;
  const VariedField<dim, Number> w(solid, c, unknowns, indices.displacement),
      v(solid, c, unknowns, indices.force);
  const MovingBatch<dim> *known = &part.batches[(c - part.first) * solid.rule.size()];
  std::optional<SolidField<dim, Simd>> v_dot;
  if constexpr (!is_dual<Number>)
    v_dot.emplace(solid, c, unknowns, indices.force, true);
  for (const RuleBatch<dim> &batch : solid.rule) {
    const Frame<dim> &frame = known->frame;
    const Jet<dim, Number> velocity = v.jet(known->v, batch.shapes, frame);
    const Simd dV = batch.weight * frame.determinant;
    Motion<dim, Number> motion{velocity.value, {}, {}, {}, {}, Simd(1.0), dV, known->density * dV,
                               known->first_J};
    if constexpr (is_dual<Number>)
      motion.acceleration = unknowns.alpha * velocity.value;
    else {
      motion.acceleration = v_dot->value(batch.shapes);
      motion.body_force = state.body_force(frame.position + known->w.value);
    }
    if (part.has_own_stress()) {
      const Tensor<2, dim, Number> F =
          plus_identity(w.jet(known->w, batch.shapes, frame).gradient, 1.0);
      motion.cofactor = cofactors(F);
      motion.J = motion.cofactor[0] * F[0];
      motion.gradient = velocity.gradient * transpose(motion.cofactor) * Number(1.0 / motion.J);
    }
    visit(batch.shapes, frame, motion);
    ++known;
  }
}

/// The signs are those of the elastic term. The constraint on J is one on its rate, so that the
/// index stays 2, with a term that takes back the drift.
template <int dim, typename Number>
[[gnu::flatten, gnu::noinline]] void
add_cell(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
         const Dynamics<dim> &part, const unsigned int c, LocalVector &output) {
  const ElasticBody<dim> &body = part.body;
  const double recovery = state.recovery_rates[part.number];
  SolidSums<dim> momentum;
  for_each_motion(
      state, unknowns, part, c,
      [&](const Shapes<dim> &shapes, const Frame<dim> &frame, const Motion<dim, Number> &motion) {
        Jet<dim, Simd> flux{motion.dm * result_of(motion.body_force - motion.acceleration), {}};
        if (!part.has_own_stress()) {
          test<false>(shapes, flux, momentum.nodal.data());
          return;
        }
        const Tensor<2, dim, Number> stress =
            plus_identity(viscous_stress(motion.gradient, body.input.viscosity),
                          Number(-body.pressure(unknowns, c, frame.position)));
        flux.gradient = result_of(stress * motion.cofactor) *
                        (Simd(-motion.dV) * transpose(frame.inverse_jacobian));
        test<true>(shapes, flux, momentum.nodal.data());
        if (unsigned int row = body.indices.pressure + (dim + 1) * c; body.has_pressure_field()) {
          const Number growth =
              motion.J * trace(motion.gradient) + recovery * (motion.J - motion.first_J);
          for (const Simd &q : body.pressure_basis(c, frame.position))
            output[row++] += sum_lanes(result_of(growth) * q * motion.dV);
        }
      });
  if (c == 0 && part.pin > 0)
    output[body.indices.pressure] += part.pin * unknowns.linear_value(body.indices.pressure);
  momentum.add_to(&output[body.indices.force], body.space, c);
}

template <int dim>
class Elastodynamics : public TermOf<dim, Elastodynamics<dim>> {
public:
  Elastodynamics(const Configuration<dim> &state, const std::vector<unsigned int> &bodies)
      : TermOf<dim, Elastodynamics>(state) {
    for (const unsigned int s : bodies)
      if (const auto *body = dynamic_cast<const ElasticBody<dim> *>(spaces.bodies[s].get());
          body != nullptr && !body->owned.is_empty())
        parts.emplace_back(*body, s);
  }

  void update() override {
    for (Dynamics<dim> &part : parts)
      part.follow(state.unknowns());
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for (const Dynamics<dim> &part : parts) {
      const SolidIndices &indices = part.body.indices;
      for (unsigned int c = part.first; c < part.last; ++c)
        add_cell(state, unknowns, part, c, output);
      for (const unsigned int i : part.entries)
        output[indices.displacement + i] += unknowns.linear_rate(indices.displacement + i) -
                                            unknowns.linear_value(indices.force + i);
    }
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    EnergyBalance &energy = measures.energy;
    for (const Dynamics<dim> &part : parts)
      for (unsigned int c = part.first; c < part.last; ++c)
        for_each_motion(
            state, state.unknowns(), part, c,
            [&](const Shapes<dim> & /*shapes*/, const Frame<dim> &frame,
                const Motion<dim, Simd> &motion) {
              const Simd volume = motion.J * motion.dV;
              energy.kinetic += 0.5 * sum_lanes(motion.dm * (motion.velocity * motion.velocity));
              energy.supply += sum_lanes(motion.dm * (motion.body_force * motion.velocity));
              energy.dissipation +=
                  sum_lanes(dissipation(motion.gradient, part.body.input.viscosity * volume) -
                            part.body.pressure(state.unknowns(), c, frame.position) *
                                trace(motion.gradient) * volume);
            });
  }

  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    for (const Dynamics<dim> &part : parts)
      if (block == JacobianBlock::among_sharp_elastic)
        for (unsigned int c = part.first; c < part.last; ++c)
          add_cell(state, unknowns, part, c, output);
  }

  /// A patch is a cell.
  void visit_patches(const PatchVisitor &visit) const override {
    for (const Dynamics<dim> &part : parts)
      for (unsigned int c = part.first; c < part.last; ++c) {
        const SolidIndices &indices = part.body.indices;
        Patch patch{{}, {}, [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
                      add_cell(state, unknowns, part, c, output);
                    }};
        Patch::append<dim>(patch.rows, indices.force, part.body.space.cell_nodes[c]);
        for (int k = 0; k <= dim && part.body.has_pressure_field(); ++k)
          patch.rows.push_back(indices.pressure + (dim + 1) * c + k);
        patch.columns = patch.rows;
        if (part.has_own_stress())
          Patch::append<dim>(patch.columns, indices.displacement, part.body.space.cell_nodes[c]);
        visit(patch);
      }
  }

  void visit_entries(const double alpha, const EntryVisitor &visit) const override {
    for (const Dynamics<dim> &part : parts)
      for (const unsigned int i : part.entries) {
        visit(part.body.indices.displacement + i, part.body.indices.displacement + i, alpha);
        visit(part.body.indices.displacement + i, part.body.indices.force + i, -1);
      }
  }

  /// The elastic term has set those of the momentum.
  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    for (const Dynamics<dim> &part : parts) {
      const ElasticBody<dim> &body = part.body;
      std::fill_n(&scales[body.indices.displacement], body.field_size(), 1);
      for (const auto &dirichlet : body.space.dirichlet_nodes) {
        std::fill_n(&scales[body.indices.displacement + dim * dirichlet.node], dim, alpha);
        std::fill_n(&scales[body.indices.force + dim * dirichlet.node], dim, 1);
      }
      for (unsigned int c = part.first; c < part.last && body.has_pressure_field(); ++c)
        std::fill_n(&scales[body.indices.pressure + (dim + 1) * c], dim + 1,
                    body.space.cells[c].size() / body.space.cells[c].volume());
    }
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  std::vector<Dynamics<dim>> parts;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_elastodynamics(const Configuration<dim> &state,
                                               const std::vector<unsigned int> &bodies) {
  return std::make_unique<Elastodynamics<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_elastodynamics(const Configuration<2> &,
                                                      const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_elastodynamics(const Configuration<3> &,
                                                      const std::vector<unsigned int> &);

} // namespace ifem
