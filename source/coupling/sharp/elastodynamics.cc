#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/coupling/sharp/elastodynamics.h>
#include <ifem/physics/formulas.h>

namespace ifem {

namespace {

/// This rank's cells and nodes of one body.
template <int dim>
struct Dynamics {
  Dynamics(const ElasticBody<dim> &body, const Ranks &ranks)
      : body(body), first(ranks.share_begin(body.space.cells.size())),
        last(ranks.share_end(body.space.cells.size())) {
    const SolidSpace<dim> &solid = body.space;
    const Unknowns<Simd> start{solid.initial_displacement.data(), nullptr};
    for (unsigned int c = first; c < last; ++c)
      for (const RuleBatch<dim> &batch : solid.rule) {
        const Frame<dim> frame = solid.cells[c].frame(batch.shapes);
        densities.emplace_back(
            [&](const auto l) { return solid.density(lane(frame.position, l)); });
        first_J.push_back(determinant(plus_identity(
            SolidField<dim, Simd>(solid, c, start, 0).jet(batch.shapes, frame).gradient, 1.0)));
      }

    std::vector<bool> is_constrained(body.field_size());
    for (const LinearConstraint &hanging : solid.hanging_nodes)
      std::fill_n(is_constrained.begin() + dim * hanging.index, dim, true);
    for (const LinearConstraint &slip : solid.slip_entries)
      is_constrained[slip.index] = true;
    for (unsigned int i = dim * ranks.share_begin(solid.n_nodes());
         i < dim * ranks.share_end(solid.n_nodes()); ++i)
      if (!is_constrained[i])
        entries.push_back(i);
  }

  const ElasticBody<dim> &body;
  unsigned int first, last;
  /// For each batch of those cells.
  std::vector<Simd> densities, first_J;
  /// Those of a field that depend on no others.
  std::vector<unsigned int> entries;
};

/// The fields at one batch of points.
template <int dim, typename Number>
struct Motion {
  Tensor<1, dim, Number> velocity, acceleration;
  Tensor<1, dim, Simd> body_force;
  /// cof F, and the gradient of v in the current shape.
  Tensor<2, dim, Number> cofactor, gradient;
  Number J;
  Simd dV, dm, first_J;
};

template <int dim, typename Number, typename Visit>
void for_each_motion(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
                     const Dynamics<dim> &part, const unsigned int c, const Visit &visit) {
  const SolidSpace<dim> &solid = part.body.space;
  const SolidField<dim, Number> w(solid, c, unknowns, part.body.indices.displacement),
      v = part.body.velocity(unknowns, c), v_dot(solid, c, unknowns, part.body.indices.force, true);
  std::size_t k = (c - part.first) * solid.rule.size();
  for (const RuleBatch<dim> &batch : solid.rule) {
    const Frame<dim> frame = solid.cells[c].frame(batch.shapes);
    const Jet<dim, Number> displacement = w.jet(batch.shapes, frame),
                           velocity = v.jet(batch.shapes, frame);
    const Tensor<2, dim, Number> F = plus_identity(displacement.gradient, 1.0), C = cofactors(F);
    const Number J = C[0] * F[0];
    const Simd dV = batch.weight * frame.determinant;
    Motion<dim, Number> motion{velocity.value,
                               v_dot.value(batch.shapes),
                               {},
                               C,
                               velocity.gradient * transpose(C) * Number(1.0 / J),
                               J,
                               dV,
                               part.densities[k] * dV,
                               part.first_J[k]};
    ++k;
    if constexpr (!is_dual<Number>)
      motion.body_force = evaluate_vector(state.spaces.input.body_force,
                                          frame.position + displacement.value, state.time);
    visit(batch.shapes, frame, motion);
  }
}

/// The signs are those of the elastic term. The constraint on J is one on its rate, so that the
/// index stays 2, with a term that takes back the drift within a hundredth of the run.
template <int dim, typename Number>
[[gnu::flatten, gnu::noinline]] void
add_cell(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
         const Dynamics<dim> &part, const unsigned int c, LocalVector &output) {
  const ElasticBody<dim> &body = part.body;
  const double recovery = 100 / state.spaces.input.time.end;
  SolidSums<dim> momentum;
  for_each_motion(
      state, unknowns, part, c,
      [&](const Shapes<dim> &shapes, const Frame<dim> &frame, const Motion<dim, Number> &motion) {
        const Tensor<2, dim, Number> stress =
            plus_identity(viscous_stress(motion.gradient, body.input.viscosity),
                          Number(-body.pressure(unknowns, c, frame.position)));
        test<true>(shapes,
                   Jet<dim, Number>{motion.dm * (motion.body_force - motion.acceleration),
                                    stress * motion.cofactor *
                                        (Simd(-motion.dV) * transpose(frame.inverse_jacobian))},
                   momentum.nodal.data());
        if (unsigned int row = body.indices.pressure + (dim + 1) * c; body.has_pressure_field()) {
          const Number growth =
              motion.J * trace(motion.gradient) + recovery * (motion.J - motion.first_J);
          for (const Simd &q : body.pressure_basis(c, frame.position))
            output[row++] += sum_lanes(result_of(growth) * q * motion.dV);
        }
      });
  momentum.add_to(&output[body.indices.force], body.space, c);
}

template <int dim>
class Elastodynamics : public TermOf<dim, Elastodynamics<dim>> {
public:
  Elastodynamics(const Configuration<dim> &state, const std::vector<unsigned int> &bodies)
      : TermOf<dim, Elastodynamics>(state) {
    for (const unsigned int s : bodies)
      if (const auto *body = dynamic_cast<const ElasticBody<dim> *>(spaces.bodies[s].get()))
        parts.emplace_back(*body, spaces.ranks);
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
      for (const auto &prescribed : body.dirichlet_values(0))
        scales[prescribed.first] = prescribed.first < body.indices.force ? alpha : 1;
      for (unsigned int c = 0; c < body.space.cells.size() && body.has_pressure_field(); ++c)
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
