#include <ifem/coupling/interface_term.h>
#include <ifem/coupling/moving_facets.h>
#include <ifem/coupling/sharp/enclosed_volume.h>
#include <ifem/fluid/fluid_cell.h>

namespace ifem {

namespace {

/// Only the Jacobian needs it here, and can do without it where it is not finite.
template <int dim>
Tensor<1, dim, Simd> body_force_on_boundary(const Configuration<dim> &state,
                                            const Tensor<1, dim, Simd> &position) {
  try {
    return evaluate_vector(state.spaces.input.body_force, position, state.time);
  } catch (const FormulaError &) {
    return {};
  }
}

/// 0 at the points that lie on some faces of their cell, which are given as bits, and else 1.
template <int dim>
Simd is_off_faces(const std::vector<unsigned char> &faces, const InterfaceBatch<dim> &batch) {
  Simd result = 1;
  for (unsigned int face = 0; face < 2 * dim; ++face)
    if (((faces[batch.cell] >> face) & 1U) == 1)
      where(abs(batch.reference[face / 2] - static_cast<double>(face % 2)) < 1e-12, result) = 0;
  return result;
}

/// Nitsche's penalty times dS. The extension of the fluid is not tied to a body's face on a plane
/// of symmetry, as it would not be in the whole domain.
template <int dim, typename Number>
Number sharp_friction(const Configuration<dim> &state, const InterfaceBatch<dim> &batch,
                      const MovingFacets<dim, Number> &facets, const Number &viscosity) {
  return facets.friction * viscosity *
         (is_off_faces(state.slip_faces, batch) / state.pure_fluid.viscosity);
}

template <bool is_sharp, int dim, typename Number>
InterfaceFlux<dim, Number>
flux_at(const Configuration<dim> &state, const unsigned int s, const InterfaceBatch<dim> &batch,
        const FluidFields<dim, Number> &u, const MovingFacets<dim, Number> &facets) {
  const Immersion &immersion = state.immersions[s];
  const double density_jump = immersion.medium_change.convected_density;
  if constexpr (is_sharp) {
    const Number viscosity = state.viscosity(u.gradient);
    const Number friction = sharp_friction(state, batch, facets, viscosity);
    InterfaceFlux<dim, Number> flux =
        interface_flux(u, facets.velocity, facets.area, density_jump, friction, true);
    // The film of fluid under a face that ends on the boundary has no stress of its own.
    add_viscous_traction(u, facets.velocity, facets.area,
                         Number(viscosity * is_off_faces(state.wetted_faces, batch)), flux);
    return flux;
  } else
    return interface_flux(u, facets.velocity, facets.area, density_jump, facets.friction,
                          immersion.carries_pressure);
}

/// `growth` is the body's missing_speed.
template <bool is_sharp, int dim, typename Number>
[[gnu::flatten, gnu::noinline]] void
add_batch(const Configuration<dim> &state, const Unknowns<Number> &unknowns, const unsigned int s,
          const InterfaceBatch<dim> &batch, const Number &growth, FluidCell<dim, Number> &cell,
          LocalVector &output) {
  const Discretization<dim> &spaces = state.spaces;
  const Immersion &immersion = state.immersions[s];
  const CellMap<dim> &map = spaces.fluid.cells[batch.cell];
  const MovingFacets<dim, Number> facets(state, unknowns, s, batch);

  cell.select(batch.cell);
  Tensor<1, dim, Number> reference(batch.reference);
  if constexpr (is_dual<Number>)
    reference += map.inverse_jacobian_at(batch.reference) * facets.shift;
  const Shapes<dim, Number> shapes(spaces.fluid.degree, reference);
  const Frame<dim, Number> frame = map.frame(shapes);
  const FluidFields<dim, Number> u = cell.evaluate(shapes, frame);
  InterfaceFlux<dim, Number> flux = flux_at<is_sharp>(state, s, batch, u, facets);
  if constexpr (is_sharp)
    flux.fluid.mass += growth * facets.dS;
  if constexpr (is_dual<Number>) {
    // The volume that the solid takes from the fluid as its boundary moves.
    const Dual swept = facets.shift * batch.area;
    Medium<Dual> change;
    change.add(immersion.medium_change, swept);
    if (!state.is_newtonian())
      change = state.at_shear(change, u.gradient);
    const FluidFlux<dim, Dual> in_swept =
        fluid_flux(u, change, body_force_on_boundary(state, value_of(frame.position)));
    flux.fluid = {flux.fluid.force + in_swept.force, flux.fluid.stress + in_swept.stress,
                  flux.fluid.mass + in_swept.mass};
  }
  cell.template integrate<is_sharp || is_dual<Number>>(shapes, frame, flux.fluid);

  if (immersion.has_load())
    add_load(batch, flux.load, &output[spaces.bodies[s]->load_index]);
}

template <int dim, bool is_sharp>
class InterfaceTerm : public TermOf<dim, InterfaceTerm<dim, is_sharp>> {
public:
  InterfaceTerm(const Configuration<dim> &state, std::vector<unsigned int> bodies)
      : TermOf<dim, InterfaceTerm>(state), bodies(std::move(bodies)) {}

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    FluidCell<dim, Number> cell(spaces.fluid, unknowns, output.data());
    for (const unsigned int s : bodies) {
      const Number growth = missing_speed(state, unknowns, *spaces.bodies[s]);
      for_each_batch(s, is_dual<Number>, [&](const InterfaceBatch<dim> &batch) {
        add_batch<is_sharp>(state, unknowns, s, batch, growth, cell, output);
      });
    }
    cell.finish();
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    FluidCell<dim, Simd> cell(spaces.fluid, state.unknowns());
    for (const unsigned int s : bodies)
      if (state.immersions[s].has_load())
        for_each_batch(s, false, [&](const InterfaceBatch<dim> &batch) {
          cell.select(batch.cell);
          const Shapes<dim> shapes(spaces.fluid.degree, batch.reference);
          const Frame<dim> frame = cell.map().frame(shapes);
          const FluidFields<dim, Simd> u = cell.evaluate(shapes, frame);
          const MovingFacets<dim, Simd> facets(state, state.unknowns(), s, batch);
          const InterfaceFlux<dim, Simd> flux = flux_at<is_sharp>(state, s, batch, u, facets);
          measures.bodies[s].add_load(frame.position, flux.load);
          // The pressure's work on the slip is in the mass balance, and so in the ghost penalty's.
          measures.energy.dissipation += sum_lanes(flux.load * (u.velocity - facets.velocity) +
                                                   scalar_product(flux.fluid.stress, u.gradient) -
                                                   flux.fluid.mass * u.pressure);
        });
  }

  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    Assert(!is_sharp, dealii::ExcMessage("sharp bodies are not condensed"));
    if (block == JacobianBlock::fluid_from_solids)
      add_terms(unknowns, output);
    if (block != JacobianBlock::solids_from_fluid)
      return;
    // The load is linear in the fluid's fields, so it needs no Duals.
    const Unknowns<Simd> direction{unknowns.direction, unknowns.direction};
    FluidCell<dim, Simd> cell(spaces.fluid, direction);
    for (const unsigned int s : bodies)
      if (state.immersions[s].has_load())
        for_each_batch(s, false, [&](const InterfaceBatch<dim> &batch) {
          const MovingFacets<dim, Simd> facets(state, direction, s, batch);
          add_load(batch, flux_at<false>(state, s, batch, values_at(batch, cell), facets).load,
                   &output[spaces.bodies[s]->load_index]);
        });
  }

  void visit_ties(const TieVisitor<dim> &visit) const override {
    if (!is_sharp)
      return;
    FluidCell<dim, Simd> cell(spaces.fluid, state.unknowns());
    for (const unsigned int s : bodies)
      for_each_batch(s, false, [&](const InterfaceBatch<dim> &batch) {
        Tensor<2, dim, Simd> gradient;
        if (!state.is_newtonian()) {
          cell.select(batch.cell);
          const Shapes<dim> shapes(spaces.fluid.degree, batch.reference);
          gradient = cell.evaluate(shapes, cell.map().frame(shapes)).gradient;
        }
        visit(s, batch,
              sharp_friction(state, batch, {state, state.unknowns(), s, batch},
                             state.viscosity(gradient)));
      });
  }

  /// A patch is the part of a body's boundary in a fluid cell.
  void visit_patches(const PatchVisitor &visit) const override {
    for (const unsigned int s : bodies) {
      std::map<unsigned int, std::vector<const InterfaceBatch<dim> *>> by_cell;
      for_each_batch(s, true, [&](const InterfaceBatch<dim> &batch) {
        by_cell[batch.cell].push_back(&batch);
      });
      for (const auto &[cell, batches] : by_cell)
        visit(make_patch(s, cell, batches));
    }
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// Those in owned cells.
  template <typename Visit>
  void for_each_batch(const unsigned int s, const bool with_rims, const Visit &visit) const {
    const Overlap<dim> &overlap = state.overlaps[s];
    for (const auto *batches : {&overlap.rims, &overlap.interface})
      if (with_rims || batches != &overlap.rims)
        for (const InterfaceBatch<dim> &batch : *batches)
          if (batch.cell < spaces.fluid.n_owned_cells)
            visit(batch);
  }

  /// u and p alone.
  FluidFields<dim, Simd> values_at(const InterfaceBatch<dim> &batch,
                                   FluidCell<dim, Simd> &cell) const {
    cell.select(batch.cell);
    const Shapes<dim> shapes(spaces.fluid.degree, batch.reference);
    return {cell.velocity_at(shapes), {}, {}, cell.pressure_at(shapes, cell.map().frame(shapes))};
  }

  Patch make_patch(const unsigned int s, const unsigned int c,
                   const std::vector<const InterfaceBatch<dim> *> &batches) const {
    std::set<unsigned int> vertices;
    for (const InterfaceBatch<dim> *batch : batches)
      for (const Facet<dim> &facet : batch->facets)
        vertices.insert(facet.begin(), facet.end());
    Patch patch;
    patch.rows =
        std::vector(spaces.fluid.dofs(c), spaces.fluid.dofs(c) + spaces.fluid.dofs_per_cell());
    patch.columns = patch.rows;
    Patch::append<dim>(patch.rows, spaces.bodies[s]->load_index, vertices);
    Patch::append<dim>(patch.columns, spaces.bodies[s]->surface_index, vertices);
    if (is_sharp)
      Patch::append<dim>(patch.columns, spaces.bodies[s]->velocity_index, vertices);
    patch.add_terms = [this, s, &batches](const Unknowns<Dual> &unknowns, LocalVector &output) {
      FluidCell<dim, Dual> cell(spaces.fluid, unknowns, output.data());
      for (const InterfaceBatch<dim> *batch : batches)
        add_batch<is_sharp>(state, unknowns, s, *batch, Dual(Simd(0.0)), cell, output);
      cell.finish();
    };
    return patch;
  }

  const std::vector<unsigned int> bodies;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_interface_term(const Configuration<dim> &state,
                                               const std::vector<unsigned int> &bodies) {
  if (state.spaces.bodies[bodies[0]]->is_sharp)
    return std::make_unique<InterfaceTerm<dim, true>>(state, bodies);
  return std::make_unique<InterfaceTerm<dim, false>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_interface_term(const Configuration<2> &,
                                                      const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_interface_term(const Configuration<3> &,
                                                      const std::vector<unsigned int> &);

} // namespace ifem
