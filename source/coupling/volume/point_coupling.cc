#include <ifem/base/assertions.h>
#include <ifem/base/prefetch.h>
#include <ifem/base/text.h>
#include <ifem/bodies/elastic/elastic_body.h>
#include <ifem/coupling/volume/point_coupling.h>
#include <ifem/coupling/volume/solid_points.h>
#include <ifem/domain/fluid_cell.h>

namespace ifem {

namespace {

/// What the derivative needs of the state at a batch of points.
template <int dim>
struct PointState {
  /// The rate is less the body force.
  FluidFields<dim, Simd> u;
  /// Of the solid_acceleration, by the position.
  Tensor<2, dim, Simd> acceleration_gradient;
  Jet<dim, Simd> x, x_dot;
  Tensor<1, dim, Simd> lambda;
};

/// One body, and its points in this rank's cells.
template <int dim>
struct Coupled {
  /// The slip penalty times dV.
  Simd friction(const SolidBatch<dim> &batch, const CellMap<dim> &fluid_cell) const {
    return immersion.slip_penalty.inside(fluid_cell.min_length()) * batch.volume;
  }

  /// Calls `visit(first, last)` for the batches of each solid cell in each fluid cell.
  template <typename Visit>
  void for_each_run(const Visit &visit) const {
    for (std::size_t first = 0, last = 0; first < batches.size(); first = last) {
      while (last < batches.size() && batches[last].fluid_cell == batches[first].fluid_cell &&
             batches[last].solid_cell == batches[first].solid_cell)
        ++last;
      visit(first, last);
    }
  }

  unsigned int number;
  const ElasticBody<dim> &body;
  const Immersion &immersion;
  SolidPoints<dim> points;
  std::vector<SolidBatch<dim>> batches;
  std::vector<PointState<dim>> states;
};

/// A state's fields on one solid cell.
template <int dim>
struct CoupledCell {
  CoupledCell(const ElasticBody<dim> &body, const unsigned int c, const Unknowns<Simd> &state)
      : x(body.space, c, state, body.indices.displacement),
        x_dot(body.space, c, state, body.indices.displacement, true),
        lambda(body.space, c, state, body.indices.force) {
    for (unsigned int i = 0; i < x.nodal.size(); ++i)
      x.nodal[i] += Tensor<1, dim, Simd>(body.space.node_positions[body.space.cell_nodes[c][i]]);
  }

  PointMotion<dim, Simd> motion(const ElasticBody<dim> &body, const SolidBatch<dim> &batch,
                                const Shapes<dim> &shapes) const {
    return {body.space, batch, x.unit_jet(shapes), x_dot.unit_jet(shapes)};
  }

  SolidField<dim, Simd> x, x_dot, lambda;
};

/// J times the elastic part of the solid's mean normal stress, Eq. (92): -P : F / dim.
template <int dim, typename Number>
[[gnu::noinline]] Number elastic_pressure(const Configuration<dim> &state,
                                          const ElasticBody<dim> &body,
                                          const SolidBatch<dim> &batch, const Shapes<dim> &shapes,
                                          const Unknowns<Number> &unknowns) {
  const SolidSpace<dim> &solid = body.space;
  const Frame<dim> frame = solid.cells[batch.solid_cell].frame(shapes);
  const SolidField<dim, Number> w(solid, batch.solid_cell, unknowns, body.indices.displacement);
  const SolidField<dim, Simd> base(solid, batch.solid_cell, state.unknowns(),
                                   body.indices.displacement);
  const ElasticBatch<dim> elastic(solid, batch.solid_cell, batch.size, frame.position,
                                  base.jet(shapes, frame), state.time, is_dual<Number>);
  const Tensor<2, dim, Number> gradient = w.jet(shapes, frame).gradient;
  return scalar_product(elastic.stress_for(gradient), plus_identity(gradient, 1.0)) * (-1.0 / dim);
}

/// -M_gamma1 u, Eq. (140), in the equation of motion.
template <int dim>
void subtract_interpolation(const SolidBatch<dim> &batch, const Shapes<dim> &solid_shapes,
                            const Tensor<1, dim, Simd> &velocity, SolidSums<dim> &motion) {
  test<false>(solid_shapes, Jet<dim, Simd>{Simd(-batch.volume) * velocity, {}},
              motion.nodal.data());
}

/// The force of the fluid on the solid beyond its inertia: lambda dV, and the slip penalty.
template <int dim, typename Number>
Tensor<1, dim, Number> exchanged_force(const Coupled<dim> &coupled, const SolidBatch<dim> &batch,
                                       const CellMap<dim> &fluid_cell,
                                       const Tensor<1, dim, Number> &lambda,
                                       const Tensor<1, dim, Number> &velocity,
                                       const Tensor<1, dim, Number> &solid_velocity) {
  return batch.volume * lambda +
         slip_force(coupled.friction(batch, fluid_cell), velocity, solid_velocity);
}

/// The rate in `u` is less the body force.
template <int dim, typename Number>
FluidFlux<dim, Number>
point_flux(const Configuration<dim> &state, const Unknowns<Number> &unknowns,
           const Coupled<dim> &coupled, const SolidBatch<dim> &batch,
           const Shapes<dim> &solid_shapes, const FluidFields<dim, Number> &u,
           const PointMotion<dim, Number> &points, const Tensor<1, dim, Number> &lambda) {
  FluidFlux<dim, Number> flux;
  flux.force = excess_inertia(u, points.velocity, points.mass, points.mass_rate) +
               exchanged_force(coupled, batch, state.spaces.fluid.cells[batch.fluid_cell], lambda,
                               u.velocity, points.velocity);
  // Eq. (97).
  if (const double c1c2 =
          coupled.immersion.medium_change.relaxation * state.spaces.input.coupling.c2;
      c1c2 != 0)
    flux.mass =
        c1c2 * batch.volume * elastic_pressure(state, coupled.body, batch, solid_shapes, unknowns);
  return flux;
}

template <int dim>
[[gnu::flatten, gnu::noinline]] void
add_run(const Configuration<dim> &state, const Coupled<dim> &coupled, const std::size_t first,
        const std::size_t last, FluidCell<dim, Simd> &cell, LocalVector &output) {
  const ElasticBody<dim> &body = coupled.body;
  const unsigned int c = coupled.batches[first].solid_cell;
  const CoupledCell<dim> solid(body, c, state.unknowns());
  SolidSums<dim> motion;
  cell.select(coupled.batches[first].fluid_cell);
  for (std::size_t b = first; b < last; ++b) {
    const SolidBatch<dim> &batch = coupled.batches[b];
    const Shapes<dim> solid_shapes(body.degree, batch.solid_reference),
        shapes(state.spaces.fluid.degree, batch.fluid_reference);
    const Frame<dim> frame = cell.map().frame(shapes);
    FluidFields<dim, Simd> u = cell.evaluate(shapes, frame);
    u.rate -= evaluate_vector(state.spaces.input.body_force, frame.position, state.time);
    cell.template integrate<false>(shapes, frame,
                                   point_flux(state, state.unknowns(), coupled, batch, solid_shapes,
                                              u, solid.motion(body, batch, solid_shapes),
                                              solid.lambda.value(solid_shapes)));
    subtract_interpolation(batch, solid_shapes, u.velocity, motion);
  }
  motion.add_to(&output[body.indices.displacement], body.space, c);
}

/// The derivative of that. The points move with w, and the fluid's fields and test functions are
/// taken where they go. `cell` holds the direction.
template <int dim>
[[gnu::flatten, gnu::noinline]] void
add_run_change(const Configuration<dim> &state, const Unknowns<Dual> &unknowns,
               const Coupled<dim> &coupled, const std::size_t first, const std::size_t last,
               FluidCell<dim, Simd> &cell, LocalVector &output) {
  const ElasticBody<dim> &body = coupled.body;
  const unsigned int c = coupled.batches[first].solid_cell;
  const SolidField<dim, Simd> w(body.space, c, unknowns.direction_as_state(),
                                body.indices.displacement),
      lambda(body.space, c, unknowns.direction_as_state(), body.indices.force);
  SolidSums<dim> motion;
  cell.select(coupled.batches[first].fluid_cell);
  for (std::size_t b = first; b < last; ++b) {
    const SolidBatch<dim> &batch = coupled.batches[b];
    const PointState<dim> &known = coupled.states[b];
    prefetch(&known + 1);
    prefetch(&batch + 1);
    const Shapes<dim> solid_shapes(body.degree, batch.solid_reference),
        shapes(state.spaces.fluid.degree, batch.fluid_reference);
    const Frame<dim> frame = cell.map().frame(shapes);
    const Jet<dim, Simd> shift = w.unit_jet(solid_shapes);
    FluidFields<dim, Dual> u =
        varied(known.u, cell.template evaluate<false>(shapes, frame), unknowns.alpha, shift.value);
    u.rate += varied<Dual>(Tensor<1, dim, Simd>(), known.acceleration_gradient * shift.value);
    const PointMotion<dim, Dual> points(body.space, batch, varied<Dual>(known.x, shift),
                                        varied<Dual>(known.x_dot, unknowns.alpha * shift));
    cell.integrate_moving(shapes, frame, shift.value,
                          point_flux(state, unknowns, coupled, batch, solid_shapes, u, points,
                                     varied<Dual>(known.lambda, lambda.value(solid_shapes))));
    subtract_interpolation(batch, solid_shapes, result_of(u.velocity), motion);
  }
  motion.add_to(&output[body.indices.displacement], body.space, c);
}

/// A batch of points, held still, for the matrix of the fluid block. Besides their inertia it has
/// the solid's stiffness as if that moved with the fluid point by point, (1/alpha) (grad v F) :
/// dP/dF : (grad u F). That stands for the dense term that eliminating w and lambda would leave,
/// and keeps the sparsity of the fluid wherever the solid goes.
template <int dim>
struct FrozenBatch {
  FrozenBatch(const Configuration<dim> &state, const ElasticBody<dim> &body,
              const SolidBatch<dim> &batch, const double alpha)
      : shapes(state.spaces.fluid.degree, batch.fluid_reference),
        frame(state.spaces.fluid.cells[batch.fluid_cell].frame(shapes)),
        volume_over_alpha(batch.volume / alpha) {
    const SolidSpace<dim> &solid = body.space;
    const unsigned int c = batch.solid_cell;
    const unsigned int first = body.indices.displacement;
    const Shapes<dim> solid_shapes(solid.degree, batch.solid_reference);
    const Frame<dim> solid_frame = solid.cells[c].frame(solid_shapes);
    const Jet<dim, Simd> w =
        SolidField<dim, Simd>(solid, c, state.unknowns(), first).jet(solid_shapes, solid_frame);
    F = plus_identity(w.gradient, 1.0);
    const PointMotion<dim, Simd> motion =
        CoupledCell<dim>(body, c, state.unknowns()).motion(body, batch, solid_shapes);
    velocity = motion.velocity;
    mass = motion.mass;
    // J and the materials need hold only at the points of the elastic rule, and may fail at these.
    // The preconditioner then does without them.
    try {
      if (all_of(determinant(F) > 0))
        elastic.emplace(solid, c, batch.size, solid_frame.position, w, state.time, true);
    } catch (const std::runtime_error &) {
      elastic.reset();
    }
  }

  [[gnu::flatten]] void integrate(FluidCell<dim, Dual> &cell) const {
    const FluidFields<dim, Dual> u = cell.evaluate(shapes, frame);
    FluidFlux<dim, Dual> flux;
    flux.force = mass * solid_acceleration(u, Tensor<1, dim, Dual>(velocity));
    if (elastic) {
      flux.force += volume_over_alpha * elastic->pull_for(u.velocity);
      flux.stress = elastic->stress_for(u.gradient * F) * (volume_over_alpha * transpose(F));
    }
    cell.integrate(shapes, frame, flux);
  }

  Shapes<dim> shapes;
  Frame<dim> frame;
  Simd mass, volume_over_alpha;
  Tensor<1, dim, Simd> velocity;
  Tensor<2, dim, Simd> F;
  std::optional<ElasticBatch<dim>> elastic;
};

template <int dim>
class PointCoupling : public Term<dim> {
public:
  PointCoupling(const Configuration<dim> &state, const std::vector<unsigned int> &numbers)
      : Term<dim>(state) {
    bodies.reserve(numbers.size());
    for (const unsigned int s : numbers) {
      const ElasticBody<dim> &body = elastic_body(spaces, s);
      bodies.push_back({s,
                        body,
                        state.immersions[s],
                        {body.space, spaces.input.method.points_per_cell},
                        {},
                        {}});
    }
  }

  void update() override {
    const Profile::Scope scope(state.profile, "point search");
    is_linearized = false;
    double n_lost = 0;
    for (Coupled<dim> &coupled : bodies) {
      // The owners have seen that the density is right there.
      coupled.points.prepare(coupled.body.relevant.cells);
      coupled.batches = coupled.points.locate(spaces.locator, spaces.fluid.n_owned_cells,
                                              &state.y[coupled.body.indices.displacement]);
      for (const unsigned int c : coupled.body.owned.cells)
        n_lost += coupled.points.size(c);
      for (const SolidBatch<dim> &batch : coupled.batches)
        n_lost -= batch.size;
    }
    if (spaces.ranks.sum(n_lost) != 0)
      for (const Coupled<dim> &coupled : bodies)
        require_all_points(coupled);
  }

  /// Few cells need more points in any one step, so all ranks are told of them.
  void prepare_step(const Unknowns<Simd> &start,
                    std::map<std::string, std::string> &notes) override {
    const Profile::Scope scope(state.profile, "point search");
    std::vector<double> raised;
    for (unsigned int i = 0; i < bodies.size(); ++i)
      for (const unsigned int c : bodies[i].body.relevant.cells) {
        const CellMap<dim> cell = bodies[i].body.current_cell(start, c);
        if (const auto counts = bodies[i].points.more_counts(
                c, cell, spaces.min_nearby(cell.box(), &CellMap<dim>::min_length))) {
          raised.insert(raised.end(), {static_cast<double>(i), static_cast<double>(c)});
          raised.insert(raised.end(), counts->begin(), counts->end());
        }
      }
    raised = spaces.ranks.concatenate(raised);
    for (std::size_t k = 0; k < raised.size(); k += 2 + dim) {
      Coupled<dim> &coupled = bodies[static_cast<std::size_t>(raised[k])];
      typename SolidPoints<dim>::Counts counts;
      std::copy_n(&raised[k + 2], dim, counts.begin());
      coupled.points.raise_counts(static_cast<unsigned int>(raised[k + 1]), counts);
      const std::string &name = coupled.body.input.name;
      notes["points of " + name] =
          "the solid '" + name +
          "' has stretched; it gets more quadrature points from now on, as needed.";
    }
    spaces.ranks.template together<FormulaError>([&] {
      for (Coupled<dim> &coupled : bodies)
        coupled.points.prepare(coupled.body.relevant.cells);
    });
  }

  void linearize() override {
    if (std::exchange(is_linearized, true))
      return;
    for (Coupled<dim> &coupled : bodies)
      coupled.states.resize(coupled.batches.size());
    FluidCell<dim, Simd> cell(spaces.fluid, state.unknowns());
    for_each_batch(cell, [&](const Coupled<dim> &coupled, const CoupledCell<dim> &solid,
                             const SolidBatch<dim> &batch) {
      const Shapes<dim> solid_shapes(Body<dim>::degree, batch.solid_reference),
          shapes(spaces.fluid.degree, batch.fluid_reference);
      const Frame<dim> frame = cell.map().frame(shapes);
      PointState<dim> &known =
          bodies[&coupled - bodies.data()].states[&batch - coupled.batches.data()];
      known.u = cell.evaluate(shapes, frame);
      known.u.rate -= evaluate_vector(spaces.input.body_force, frame.position, state.time);
      known.x = solid.x.unit_jet(solid_shapes);
      known.x_dot = solid.x_dot.unit_jet(solid_shapes);
      known.lambda = solid.lambda.value(solid_shapes);
      // Second derivatives commute.
      known.acceleration_gradient =
          cell.rate_gradient(shapes, frame) + cell.gradient_slope(shapes, frame, known.x_dot.value);
    });
  }

  void add(const Unknowns<Simd> &unknowns, LocalVector &output) const override {
    FluidCell<dim, Simd> cell(spaces.fluid, unknowns, output.data());
    for_each_run(cell,
                 [&](const Coupled<dim> &coupled, const std::size_t first, const std::size_t last) {
                   add_run(state, coupled, first, last, cell, output);
                 });
  }

  void add(const Unknowns<Dual> &unknowns, LocalVector &output) const override {
    IFEM_ASSERT(is_linearized);
    FluidCell<dim, Simd> cell(spaces.fluid, unknowns.direction_as_state(), output.data());
    for_each_run(cell,
                 [&](const Coupled<dim> &coupled, const std::size_t first, const std::size_t last) {
                   add_run_change(state, unknowns, coupled, first, last, cell, output);
                 });
  }

  /// The force is what the solid's terms put into the momentum balance, tested with a constant.
  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    const Unknowns<Simd> unknowns = state.unknowns();
    EnergyBalance &energy = measures.energy;
    FluidCell<dim, Simd> cell(spaces.fluid, unknowns);
    for_each_batch(cell, [&](const Coupled<dim> &coupled, const CoupledCell<dim> &solid,
                             const SolidBatch<dim> &batch) {
      const ElasticBody<dim> &body = coupled.body;
      const Shapes<dim> shapes(spaces.fluid.degree, batch.fluid_reference);
      const Shapes<dim> solid_shapes(body.degree, batch.solid_reference);
      const Frame<dim> frame = cell.map().frame(shapes);
      const FluidFields<dim, Simd> u = cell.evaluate(shapes, frame);
      const PointMotion<dim, Simd> points = solid.motion(body, batch, solid_shapes);
      const auto body_force = evaluate_vector(spaces.input.body_force, frame.position, state.time);

      energy.kinetic += 0.5 * sum_lanes(points.mass * (u.velocity * u.velocity));
      energy.supply += sum_lanes(points.mass * (body_force * u.velocity));
      energy.dissipation +=
          sum_lanes(slip_force(coupled.friction(batch, cell.map()), u.velocity, points.velocity) *
                    (u.velocity - points.velocity));
      measures.bodies[coupled.number].add_load(
          points.position,
          batch.mass * (solid_acceleration(u, points.velocity) - body_force) +
              exchanged_force(coupled, batch, cell.map(), solid.lambda.value(solid_shapes),
                              u.velocity, points.velocity));
    });
  }

  unsigned int n_coupling_points(const unsigned int body) const override {
    for (const Coupled<dim> &coupled : bodies)
      if (coupled.number == body)
        return coupled.points.size();
    return 0;
  }

  /// No point moves in these blocks, so they need no Duals and cost a fraction of a whole product.
  /// That from the fluid is exact. What the other leaves out is of lower order.
  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    if (block == JacobianBlock::solids_from_fluid)
      interpolate_direction(unknowns.direction_as_state(), output);
    else if (block == JacobianBlock::fluid_from_solids)
      spread_direction(unknowns.direction_as_state(), unknowns.alpha, output);
  }

  void add_cell_blocks(const Unknowns<Dual> &unknowns, const bool is_condensed,
                       const CellBlocks &block_of) const override {
    if (!is_condensed)
      return;
    FluidCell<dim, Dual> cell(spaces.fluid, unknowns);
    std::vector<FrozenBatch<dim>> frozen;
    for (const Coupled<dim> &coupled : bodies)
      for (auto batch = coupled.batches.begin(); batch != coupled.batches.end();) {
        const unsigned int c = batch->fluid_cell;
        for (frozen.clear(); batch != coupled.batches.end() && batch->fluid_cell == c; ++batch)
          frozen.emplace_back(state, coupled.body, *batch, unknowns.alpha);
        cell.add_columns(c, block_of(c), [&] {
          for (const FrozenBatch<dim> &points : frozen)
            points.integrate(cell);
        });
      }
  }

  void visit_tied_cells(const double alpha,
                        const std::function<void(unsigned int, double)> &visit) const override {
    // A solid resists compression more than shear; see StokesBlocks.
    constexpr double laplacian_factor = 2;
    for (const Coupled<dim> &coupled : bodies)
      for (const SolidBatch<dim> &batch : coupled.batches)
        visit(batch.fluid_cell, (laplacian_factor * coupled.body.modulus / alpha +
                                 coupled.immersion.slip_penalty.missing_viscosity) *
                                    sum_lanes(batch.volume) /
                                    spaces.fluid.cells[batch.fluid_cell].volume());
  }

  /// A patch is the part of a solid cell in a fluid cell.
  void visit_patches(const PatchVisitor &visit) const override {
    for (const Coupled<dim> &coupled : bodies)
      coupled.for_each_run([&](const std::size_t first, const std::size_t last) {
        visit(make_patch(coupled, first, last));
      });
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// With the run's fluid cell selected.
  template <typename Visit>
  void for_each_run(FluidCell<dim, Simd> &cell, const Visit &visit) const {
    for (const Coupled<dim> &coupled : bodies)
      coupled.for_each_run([&](const std::size_t first, const std::size_t last) {
        cell.select(coupled.batches[first].fluid_cell);
        visit(coupled, first, last);
      });
    cell.finish();
  }

  /// With the state on the batch's solid cell.
  template <typename Visit>
  void for_each_batch(FluidCell<dim, Simd> &cell, const Visit &visit) const {
    for_each_run(cell,
                 [&](const Coupled<dim> &coupled, const std::size_t first, const std::size_t last) {
                   const CoupledCell<dim> solid(coupled.body, coupled.batches[first].solid_cell,
                                                state.unknowns());
                   for (std::size_t b = first; b < last; ++b)
                     visit(coupled, solid, coupled.batches[b]);
                 });
  }

  void interpolate_direction(const Unknowns<Simd> &direction, LocalVector &output) const {
    FluidCell<dim, Simd> cell(spaces.fluid, direction);
    for_each_run(
        cell, [&](const Coupled<dim> &coupled, const std::size_t first, const std::size_t last) {
          SolidSums<dim> motion;
          for (std::size_t b = first; b < last; ++b) {
            const SolidBatch<dim> &batch = coupled.batches[b];
            subtract_interpolation(batch, Shapes<dim>(Body<dim>::degree, batch.solid_reference),
                                   cell.velocity_at({spaces.fluid.degree, batch.fluid_reference}),
                                   motion);
          }
          motion.add_to(&output[coupled.body.indices.displacement], coupled.body.space,
                        coupled.batches[first].solid_cell);
        });
  }

  void spread_direction(const Unknowns<Simd> &direction, const double alpha,
                        LocalVector &output) const {
    FluidCell<dim, Simd> cell(spaces.fluid, direction, output.data());
    for_each_run(
        cell, [&](const Coupled<dim> &coupled, const std::size_t first, const std::size_t last) {
          const ElasticBody<dim> &body = coupled.body;
          const unsigned int c = coupled.batches[first].solid_cell;
          const SolidField<dim, Simd> w(body.space, c, direction, body.indices.displacement),
              lambda(body.space, c, direction, body.indices.force);
          for (std::size_t b = first; b < last; ++b) {
            const SolidBatch<dim> &batch = coupled.batches[b];
            const Shapes<dim> solid_shapes(body.degree, batch.solid_reference),
                shapes(spaces.fluid.degree, batch.fluid_reference);
            Tensor<1, dim, Simd> solid_velocity;
            if (coupled.immersion.slip_penalty.missing_viscosity > 0)
              solid_velocity = alpha * w.value(solid_shapes);
            FluidFlux<dim, Simd> flux;
            flux.force = exchanged_force(coupled, batch, cell.map(), lambda.value(solid_shapes), {},
                                         solid_velocity);
            cell.template integrate<false>(shapes, cell.map().frame(shapes), flux);
          }
        });
  }

  Patch make_patch(const Coupled<dim> &coupled, const std::size_t first,
                   const std::size_t last) const {
    const FluidSpace<dim> &fluid = spaces.fluid;
    const unsigned int c = coupled.batches[first].fluid_cell;
    const auto &nodes = coupled.body.space.cell_nodes[coupled.batches[first].solid_cell];
    Patch patch;
    patch.columns = std::vector(fluid.dofs(c), fluid.pressure_dofs(c));
    Patch::append<dim>(patch.columns, coupled.body.indices.displacement, nodes);
    patch.rows = patch.columns;
    Patch::append<dim>(patch.columns, coupled.body.indices.force, nodes);
    std::copy_n(fluid.pressure_dofs(c), fluid.pressure.size(), std::back_inserter(patch.rows));
    patch.add_terms = [this, &coupled, first, last](const Unknowns<Dual> &unknowns,
                                                    LocalVector &output) {
      FluidCell<dim, Simd> cell(spaces.fluid, unknowns.direction_as_state(), output.data());
      add_run_change(state, unknowns, coupled, first, last, cell, output);
      cell.finish();
    };
    return patch;
  }

  void require_all_points(const Coupled<dim> &coupled) const {
    const SolidSpace<dim> &solid = coupled.body.space;
    std::vector<double> in_cell(solid.cells.size());
    for (const SolidBatch<dim> &batch : coupled.batches)
      in_cell[batch.solid_cell] += batch.size;
    spaces.ranks.sum_in_place(in_cell);
    spaces.ranks.template together<StepFailure>([&] {
      for (const unsigned int c : coupled.body.owned.cells)
        if (in_cell[c] != coupled.points.size(c))
          throw StepFailure("the solid '" + solid.input.name + "' leaves the fluid's mesh at " +
                            to_text(coupled.body.current_cell(state.unknowns(), c).center()) +
                            "; at an open boundary make the domain larger or End earlier, and at a "
                            "wall try finer meshes");
    });
  }

  std::vector<Coupled<dim>> bodies;
  bool is_linearized = false;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_point_coupling(const Configuration<dim> &state,
                                               const std::vector<unsigned int> &bodies) {
  return std::make_unique<PointCoupling<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_point_coupling(const Configuration<2> &,
                                                      const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_point_coupling(const Configuration<3> &,
                                                      const std::vector<unsigned int> &);

} // namespace ifem
