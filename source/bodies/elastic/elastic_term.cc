#include <ifem/base/assertions.h>
#include <ifem/base/prefetch.h>
#include <ifem/base/text.h>
#include <ifem/bodies/elastic/block_solver.h>
#include <ifem/bodies/elastic/elastic_term.h>
#include <ifem/bodies/elastic/face_loads.h>
#include <ifem/bodies/elastic/force_density.h>
#include <ifem/bodies/elastic/solid_cell.h>
#include <ifem/bodies/mass_sums.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

/// The state at a batch of a cell's points.
template <int dim>
struct StrainedBatch {
  StrainedBatch(const SolidSpace<dim> &solid, const unsigned int c, const unsigned int size,
                const Frame<dim> &frame, const Jet<dim, Simd> &w, const double time,
                const bool with_tangent)
      : frame(frame), w(w), elastic(solid, c, size, frame.position, w, time, with_tangent) {}

  Frame<dim> frame;
  Jet<dim, Simd> w;
  ElasticBatch<dim> elastic;
};

/// -(P - pi cof F) : grad y - pull . y in the equation of the force, and k (V - V0) in that of pi.
template <int dim, typename Number>
[[gnu::flatten, gnu::noinline]] void
add_elastic_cell(const SolidSpace<dim> &solid, const SolidIndices &indices,
                 const Unknowns<Number> &unknowns, const unsigned int c,
                 const StrainedBatch<dim> *known, LocalVector &output) {
  const VariedField<dim, Number> w(solid, c, unknowns, indices.displacement);
  const Number pi = unknowns.value(indices.volume_pressure);
  SolidSums<dim> force;
  Number growth = Simd(0.0);
  for (const RuleBatch<dim> &batch : solid.rule) {
    prefetch(known + 1);
    const Frame<dim> &frame = known->frame;
    const Simd dV = batch.weight * frame.determinant;
    const Jet<dim, Number> jet = w.jet(known->w, batch.shapes, frame);
    Tensor<2, dim, Number> P = known->elastic.stress_for(jet.gradient);
    if (solid.volume_penalty.stiffness > 0) {
      const Tensor<2, dim, Number> F = plus_identity(jet.gradient, 1.0);
      const Tensor<2, dim, Number> cof_F = cofactors(F);
      P -= pi * cof_F;
      growth += (cof_F[0] * F[0] - 1.0) * dV;
    }
    test<true>(batch.shapes,
               Jet<dim, Simd>{Simd(-dV) * result_of(known->elastic.pull_for(jet.value)),
                              result_of(P) * (Simd(-dV) * transpose(frame.inverse_jacobian))},
               force.nodal.data());
    ++known;
  }
  force.add_to(&output[indices.force], solid, c);
  output[indices.volume_pressure] += solid.volume_penalty.tension(sum_lanes(result_of(growth)));
}

/// M_gamma3 w' and M_gamma3 lambda.
template <int dim, typename Number>
void add_mass_terms(const NodalMatrix &mass, const SolidIndices &indices,
                    const Unknowns<Number> &unknowns, LocalVector &output) {
  const double *rates = is_dual<Number> ? unknowns.direction : unknowns.y_dot,
               *values = is_dual<Number> ? unknowns.direction : unknowns.y;
  mass.add_product<dim>(is_dual<Number> ? unknowns.alpha : 1, rates + indices.displacement,
                        &output[indices.displacement]);
  mass.add_product<dim>(1, values + indices.force, &output[indices.force]);
}

/// Twice the diagonal of the mass matrix at the own nodes, with each cell taken as affine.
template <int dim>
std::vector<double> node_volumes(const ElasticBody<dim> &body) {
  const auto [first, last] = body.own_nodes();
  std::vector<double> volumes(last - first);
  for (unsigned int c = 0; c < body.space.cells.size(); ++c)
    for (unsigned int i = 0; i < body.space.nodes_per_cell; ++i)
      if (const unsigned int node = body.space.cell_nodes[c][i]; node >= first && node < last)
        volumes[node - first] += 2 * std::pow(0.8, dim) * body.space.node_share(c, i);
  return volumes;
}

template <int dim>
class ElasticTerm : public TermOf<dim, ElasticTerm<dim>> {
public:
  ElasticTerm(const Configuration<dim> &state, const std::vector<unsigned int> &numbers)
      : TermOf<dim, ElasticTerm>(state) {
    for (const unsigned int s : numbers) {
      const ElasticBody<dim> &body = elastic_body(spaces, s);
      has_condensed_bodies = has_condensed_bodies || !body.is_sharp;
      const std::vector<unsigned int> &cells = body.owned.cells;
      const unsigned int first = cells.empty() ? 0 : cells[0];
      if (!cells.empty() || body.is_large)
        shares.push_back({s,
                          body,
                          body.space,
                          body.indices,
                          first,
                          first + static_cast<unsigned int>(cells.size()),
                          body.is_sharp ? NodalMatrix() : assemble_on_nodes(body, 1),
                          node_volumes(body),
                          {}});
    }
  }

  void update() override {
    if (block_solver)
      block_solver->forget_state();
    evaluate_materials(false);
  }

  void linearize() override {
    if (!has_tangents)
      evaluate_materials(true);
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    IFEM_ASSERT(has_tangents || !is_dual<Number>);
    for (const Share &share : shares) {
      add_strain_terms(share, unknowns, output);
      if (!share.body.is_sharp)
        add_mass_terms<dim>(share.mass, share.indices, unknowns, output);
      if (!is_dual<Number>)
        add_force_density(share.body, state.time, output);
    }
  }

  void measure(const Vector &reactions, Measures<dim> &measures) const override {
    const Ranks &ranks = spaces.ranks;
    std::vector<MassMoments<dim>> volumes;
    ranks.template together<FormulaError, RunFailure>([&] {
      for (const Share &share : shares) {
        volumes.push_back(
            measure_cells(share, measures.bodies[share.number].shape.min_J, measures.energy));
        measures.energy.supply += power_of_force_density(share.body, state.time, state.unknowns());
      }
    });
    auto volume = volumes.begin();
    for (const Share &share : shares) {
      BodyShape<dim> &shape = measures.bodies[share.number].shape;
      const MassMoments<dim> whole = share.body.is_large ? sum(ranks, *volume++) : *volume++;
      shape = {whole.mass,     share.body.is_large ? ranks.min(shape.min_J) : shape.min_J,
               whole.center(), whole.velocity(),
               whole.spin(),   whole.second_moments()};
      if (is_first_owner(share))
        measures.energy.elastic +=
            share.solid.volume_penalty.energy(shape.volume - share.solid.reference_volume);

      // At a Dirichlet node, what is left over in the equation of the force moves it.
      for (const auto &dirichlet : share.solid.dirichlet_nodes)
        for (unsigned int i = dim * dirichlet.node; i < dim * (dirichlet.node + 1); ++i)
          if (const auto position = spaces.layout().owned_position(share.indices.force + i))
            measures.energy.supply -=
                reactions.begin()[*position] * state.y_dot[share.indices.displacement + i];
    }
  }

  /// The block solver inverts the mass matrices by itself.
  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    for (const Share &share : shares)
      if (block ==
          (share.body.is_sharp ? JacobianBlock::among_sharp_elastic : JacobianBlock::among_solids))
        add_strain_terms(share, unknowns, output);
  }

  /// A patch is a cell.
  void visit_patches(const PatchVisitor &visit) const override {
    for (const Share &share : shares)
      for (unsigned int c = share.first; c < share.last; ++c) {
        Patch patch{{share.indices.volume_pressure},
                    {share.indices.volume_pressure},
                    [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
                      add_cell(share, c, unknowns, output);
                    }};
        Patch::append<dim>(patch.rows, share.indices.force, share.solid.cell_nodes[c]);
        Patch::append<dim>(patch.columns, share.indices.displacement, share.solid.cell_nodes[c]);
        if (share.body.is_sharp && share.solid.springs.count(c) > 0)
          Patch::append<dim>(patch.columns, share.indices.force, share.solid.cell_nodes[c]);
        visit(patch);
      }
  }

  void visit_entries(const double alpha, const EntryVisitor &visit) const override {
    for (const Share &share : shares) {
      const SolidIndices &indices = share.indices;
      if (is_first_owner(share))
        visit(indices.volume_pressure, indices.volume_pressure, 1);
      share.mass.for_each_entry(
          [&](const unsigned int row, const unsigned int column, const double value) {
            for (int d = 0; d < dim; ++d) {
              const unsigned int i = dim * row + d, j = dim * column + d;
              visit(indices.displacement + i, indices.displacement + j, alpha * value);
              visit(indices.force + i, indices.force + j, value);
            }
          });
    }
  }

  void solve_own(const double alpha, const LocalVector &rhs, const SolidProduct &product,
                 LocalVector &solution) override {
    if (!has_condensed_bodies)
      return;
    if (!block_solver) {
      block_solver.emplace(spaces);
      for (const Share &share : shares)
        if (!share.body.is_sharp)
          block_solver->add(share.body, share.mass);
    }
    block_solver->solve(alpha, rhs, product, solution);
  }

  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    const FluidInput<dim> &fluid = spaces.input.fluid;
    for (const Share &share : shares) {
      const SolidSpace<dim> &solid = share.solid;
      const SolidIndices &indices = share.indices;
      const double density = std::max(solid.bulk_density, fluid.density);
      const double viscosity = fluid.viscosity + solid.input.viscosity + solid.modulus / alpha;
      unsigned int i = dim * share.body.own_nodes().first;
      for (const double volume : share.node_volumes) {
        const double side = cube_side<dim>(volume);
        std::fill_n(&scales[indices.displacement + i], dim, 1 / volume);
        std::fill_n(&scales[indices.force + i], dim,
                    1 / (volume * (alpha * density + 2 * viscosity / (side * side))));
        i += dim;
      }
      for (const auto &dirichlet : solid.dirichlet_nodes)
        std::fill_n(&scales[indices.displacement + dim * dirichlet.node], dim, alpha);
      const double area = solid.reference_volume / cube_side<dim>(solid.reference_volume);
      scales[indices.volume_pressure] =
          solid.volume_penalty.stiffness > 0 ? alpha / solid.volume_penalty.tension(area) : 1;
    }
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// This rank's cells of one body, from `first` to before `last`.
  struct Share {
    /// Of each batch of the cell's rule.
    const StrainedBatch<dim> *response(const unsigned int cell) const {
      IFEM_ASSERT(responses.size() == (last - first) * solid.rule.size());
      return &responses[(cell - first) * solid.rule.size()];
    }

    unsigned int number;
    const ElasticBody<dim> &body;
    const SolidSpace<dim> &solid;
    SolidIndices indices;
    unsigned int first, last;
    NodalMatrix mass;
    std::vector<double> node_volumes;
    std::vector<StrainedBatch<dim>> responses;
  };

  bool is_first_owner(const Share &share) const {
    return share.body.owner() == spaces.ranks.rank();
  }

  template <typename Number>
  void add_cell(const Share &share, const unsigned int c, const Unknowns<Number> &unknowns,
                LocalVector &output) const {
    add_face_loads(share.body, c, state.time, unknowns, output);
    add_elastic_cell(share.solid, share.indices, unknowns, c, share.response(c), output);
    add_springs(share.solid.springs, c, share.body.spring_indices(), unknowns, output);
  }

  template <typename Number>
  void add_strain_terms(const Share &share, const Unknowns<Number> &unknowns,
                        LocalVector &output) const {
    for (unsigned int c = share.first; c < share.last; ++c)
      add_cell(share, c, unknowns, output);
    if (is_first_owner(share))
      output[share.indices.volume_pressure] += unknowns.linear_value(share.indices.volume_pressure);
  }

  void evaluate_materials(const bool with_tangent) {
    const Profile::Scope scope(state.profile, "materials");
    has_tangents = with_tangent;
    spaces.ranks.template together<std::runtime_error, StepFailure>([&] {
      for (Share &share : shares) {
        const SolidSpace<dim> &solid = share.solid;
        share.responses.clear();
        share.responses.reserve((share.last - share.first) * solid.rule.size());
        for (unsigned int c = share.first; c < share.last; ++c) {
          const SolidField<dim, Simd> w(solid, c, state.unknowns(), share.indices.displacement);
          for (const RuleBatch<dim> &batch : solid.rule) {
            const Frame<dim> frame = solid.cells[c].frame(batch.shapes);
            const Jet<dim, Simd> jet = w.jet(batch.shapes, frame);
            if (!all_of(determinant(plus_identity(jet.gradient, 1.0)) > 0))
              throw StepFailure("a cell of the solid '" + solid.input.name +
                                "' turns inside out at " +
                                to_text(lane(frame.position + jet.value, 0)) +
                                "; try a finer mesh or a stiffer material there");
            share.responses.emplace_back(solid, c, batch.size, frame, jet, state.time,
                                         with_tangent);
          }
        }
      }
    });
  }

  /// Gives the moments of the current volume.
  MassMoments<dim> measure_cells(const Share &share, double &min_J, EnergyBalance &energy) const {
    MassMoments<dim> volume{share.body.is_large ? share.body.starting_point
                                                : state.vertices[share.number][0]};
    const SolidSpace<dim> &solid = share.solid;
    for (unsigned int c = share.first; c < share.last; ++c) {
      const SolidField<dim, Simd> w_dot = share.body.velocity(state.unknowns(), c);
      measure_springs(solid.springs, c, share.body.spring_indices(), state.unknowns(), energy);
      energy.supply += power_of_face_loads(share.body, c, state.time, state.unknowns());
      const StrainedBatch<dim> *known = share.response(c);
      for (const RuleBatch<dim> &batch : solid.rule) {
        const auto &[frame, jet, elastic] = *known++;
        const Simd dV = batch.weight * frame.determinant;
        const Simd J = determinant(plus_identity(jet.gradient, 1.0));
        min_J = std::min(min_J, hmin(J));
        volume.add(J * dV, frame.position + jet.value, w_dot.value(batch.shapes));
        energy.elastic += sum_lanes(elastic.energy * dV);
        // An active material supplies dW/dt at fixed deformation. Formulas need not hold before 0.
        if (solid.is_active) {
          const double step = 1e-7 * spaces.input.time.end;
          const double other = state.time + (state.time < step ? step : -step);
          const ElasticBatch<dim> then(solid, c, batch.size, frame.position, jet, other, false);
          energy.supply += sum_lanes((then.energy - elastic.energy) * dV) / (other - state.time);
        }
      }
    }
    return volume;
  }

  /// Of the bodies of which this rank owns a part, and of all large ones.
  std::vector<Share> shares;
  bool has_condensed_bodies = false;
  bool has_tangents = false;
  /// Made when first needed.
  std::optional<ElasticBlockSolver<dim>> block_solver;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_elastic_term(const Configuration<dim> &state,
                                             const std::vector<unsigned int> &bodies) {
  return std::make_unique<ElasticTerm<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_elastic_term(const Configuration<2> &,
                                                    const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_elastic_term(const Configuration<3> &,
                                                    const std::vector<unsigned int> &);

} // namespace ifem
