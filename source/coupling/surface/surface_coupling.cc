#include <ifem/bodies/thin/thin_cells.h>
#include <ifem/coupling/surface/divergence_lift.h>
#include <ifem/coupling/surface/surface_coupling.h>
#include <ifem/coupling/surface/surface_points.h>

namespace ifem {

namespace {

/// The fluid's fields in one cell after the other, with their lift.
template <int dim, typename Number>
struct LiftedCell {
  LiftedCell(const FluidSpace<dim> &fluid, DivergenceLift<dim, Number> &lift,
             const Unknowns<Number> &unknowns, double *output)
      : fields(fluid, unknowns, output), lift(lift), has_output(output != nullptr) {}

  void select(const unsigned int cell) {
    if (is_selected && cell == fields.index())
      return;
    finish();
    fields.select(cell);
    lift.follow(fields);
    is_selected = true;
  }

  void finish() {
    if (std::exchange(is_selected, false) && has_output)
      lift.finish(fields);
    fields.finish();
  }

  FluidCell<dim, Number> fields;
  DivergenceLift<dim, Number> &lift;
  bool has_output, is_selected = false;
};

/// A batch of points as they move with the sheet.
template <int dim, typename Number>
struct MovingPoints {
  MovingPoints(const unsigned int degree, const CellMap<dim> &map, const SheetBatch<dim> &batch,
               const SurfaceField<dim, Number> &x)
      : own(batch.unit), normal(normal_area<dim>(x.tangents(own))), area(sqrt(normal * normal)),
        shapes(degree, place(map, batch, x)), frame(map.frame(shapes)),
        basis(degree + 1, shapes.reference) {
    normal *= Number(1.0 / area);
    unit_normal = cofactors(frame.inverse_jacobian) * normal;
  }

  Tensor<1, dim, Number> place(const CellMap<dim> &map, const SheetBatch<dim> &batch,
                               const SurfaceField<dim, Number> &x) const {
    if constexpr (is_dual<Number>)
      return varied<Dual>(batch.reference,
                          map.inverse_jacobian_at(batch.reference) * result_of(x.value(own)));
    else
      return batch.reference;
  }

  /// u, with u - G along the normal.
  Tensor<1, dim, Number> velocity(const LiftedCell<dim, Number> &cell) const {
    return cell.fields.velocity_at(shapes) - cell.lift.flux(basis, unit_normal) * normal;
  }

  /// The velocity of the fluid past the sheet. `compliance` times the fluid cell's thickness is
  /// that for a unit of force on a unit of the present area.
  Tensor<1, dim, Number> slip(const Tensor<1, dim, Number> &lambda, const Simd &density,
                              const Simd &compliance) const {
    const Tensor<1, dim, Number> across = frame.inverse_jacobian * normal;
    return Number(compliance * density / (area * sqrt(across * across))) *
           (lambda - Number(lambda * normal) * normal);
  }

  /// What the fluid gets of a force.
  Tensor<1, dim, Number> passed_on(const ThinBody<dim> &body,
                                   const Tensor<1, dim, Number> &force) const {
    return body.is_liquid ? Number(force * normal) * normal : force;
  }

  SurfaceShapes<dim> own;
  Tensor<1, dim, Number> normal, unit_normal;
  Number area;
  Shapes<dim, Number> shapes;
  Frame<dim, Number> frame;
  typename DivergenceLift<dim, Number>::Basis basis;
};

template <int dim>
struct CoupledSheet {
  Simd compliance_at(const unsigned int cell, const SurfaceShapes<dim> &shapes) const {
    return compliance * open_part(state, number, body, cell, shapes);
  }

  const Configuration<dim> &state;
  unsigned int number;
  const ThinBody<dim> &body;
  double compliance;
  std::vector<SheetPiece<dim>> pieces;
};

/// A sheet's fields on one of its cells, and the sums of its two equations there.
template <int dim, typename Number>
struct CoupledPiece {
  CoupledPiece(const CoupledSheet<dim> &sheet, const unsigned int c,
               const Unknowns<Number> &unknowns)
      : sheet(sheet), c(c), x(sheet.body.shape(unknowns, c)),
        rate(sheet.body.field(unknowns, c, sheet.body.indices.displacement, true)),
        lambda(sheet.body.field(unknowns, c, sheet.body.indices.force)) {}

  [[gnu::flatten, gnu::noinline]] void add(const unsigned int degree, const SheetBatch<dim> &batch,
                                           const Simd &weight, LiftedCell<dim, Number> &cell) {
    const MovingPoints<dim, Number> points(degree, cell.fields.map(), batch, x);
    const Simd area = weight * batch.density;
    const Tensor<1, dim, Number> density = lambda.value(points.own), force = area * density;
    motion.test(points.own,
                area * (rate.value(points.own) - points.velocity(cell) +
                        points.slip(density, batch.density, sheet.compliance_at(c, points.own))));
    forces.test(points.own, force);
    cell.fields.spread(points.shapes, points.passed_on(sheet.body, force));
    cell.lift.test(points.basis, Number(-(force * points.normal)) * points.unit_normal);
  }

  void finish(LocalVector &output) const {
    const ThinBody<dim> &body = sheet.body;
    body.add_sums(forces, c, &output[body.indices.displacement]);
    body.add_sums(motion, c, &output[body.indices.force]);
  }

  const CoupledSheet<dim> &sheet;
  unsigned int c;
  SurfaceField<dim, Number> x, rate, lambda;
  SurfaceField<dim, Simd> forces, motion;
};

template <int dim>
class SurfaceCoupling : public Term<dim> {
public:
  SurfaceCoupling(const Configuration<dim> &state, const std::vector<unsigned int> &numbers)
      : Term<dim>(state), degree(spaces.fluid.degree), lift(degree), dual_lift(degree) {
    for (const unsigned int s : numbers)
      sheets.push_back({state, s, thin_body(spaces, s), 0, {}});
  }

  void prepare_step(const Unknowns<Simd> & /*start*/,
                    std::map<std::string, std::string> & /*notes*/) override {
    for (CoupledSheet<dim> &sheet : sheets)
      sheet.compliance = slip_compliance(state, sheet.body);
  }

  void update() override {
    const Profile::Scope scope(state.profile, "point search");
    for (CoupledSheet<dim> &sheet : sheets)
      sheet.pieces = find_pieces(state, sheet.number);
  }

  void add(const Unknowns<Simd> &unknowns, LocalVector &output) const override {
    LiftedCell<dim, Simd> cell(spaces.fluid, lift, unknowns, output.data());
    for (const CoupledSheet<dim> &sheet : sheets)
      for (const SheetPiece<dim> &piece : sheet.pieces)
        add_piece(sheet, piece, unknowns, cell, output);
    cell.finish();
  }

  void add(const Unknowns<Dual> &unknowns, LocalVector &output) const override {
    for (const CoupledSheet<dim> &sheet : sheets)
      add_changes(sheet, sheet.pieces.data(), sheet.pieces.size(), unknowns, output);
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    LiftedCell<dim, Simd> cell(spaces.fluid, lift, state.unknowns(), nullptr);
    for_each_batch([&](const CoupledSheet<dim> &sheet, const SheetPiece<dim> &piece,
                       const SheetBatch<dim> &batch, const MovingPoints<dim, Simd> &points) {
      const CoupledPiece<dim, Simd> fields(sheet, piece.cell, state.unknowns());
      const Tensor<1, dim, Simd> lambda = fields.lambda.value(points.own),
                                 force = points.passed_on(
                                     sheet.body, Simd(batch.weight * batch.density) * lambda);
      measures.bodies[sheet.number].add_load(fields.x.value(points.own), force);
      cell.select(piece.fluid_cell);
      measures.bodies[sheet.number].seepage +=
          sum_lanes(batch.weight * points.area *
                    ((points.velocity(cell) - fields.rate.value(points.own)) * points.normal));
      measures.energy.dissipation += sum_lanes(
          force * points.slip(lambda, batch.density, sheet.compliance_at(piece.cell, points.own)));
    });
  }

  unsigned int n_coupling_points(const unsigned int body) const override {
    // An estimate, as the points change with the sheet's place.
    constexpr unsigned int a_cell = dim == 2 ? 16 : 400;
    return std::any_of(sheets.begin(), sheets.end(),
                       [&](const auto &sheet) { return sheet.number == body; })
               ? a_cell * spaces.bodies[body]->n_cells()
               : 0;
  }

  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    if (block == JacobianBlock::fluid_from_solids)
      add(unknowns, output);
    if (block != JacobianBlock::solids_from_fluid)
      return;
    LiftedCell<dim, Simd> cell(spaces.fluid, lift, unknowns.direction_as_state(), nullptr);
    for (const CoupledSheet<dim> &sheet : sheets)
      for (const SheetPiece<dim> &piece : sheet.pieces) {
        cell.select(piece.fluid_cell);
        const SurfaceField<dim, Simd> x = sheet.body.shape(state.unknowns(), piece.cell);
        SurfaceField<dim, Simd> motion;
        for (const SheetBatch<dim> &batch : piece.batches)
          interpolate_batch(batch, x, cell, motion);
        sheet.body.add_sums(motion, piece.cell, &output[sheet.body.indices.force]);
      }
  }

  void visit_tied_cells(double /*alpha*/,
                        const std::function<void(unsigned int, double)> &visit) const override {
    for (const CoupledSheet<dim> &sheet : sheets)
      for (const SheetPiece<dim> &piece : sheet.pieces)
        visit(piece.fluid_cell, 0);
  }

  /// A patch is a piece.
  void visit_patches(const PatchVisitor &visit) const override {
    for (const CoupledSheet<dim> &sheet : sheets)
      for (const SheetPiece<dim> &piece : sheet.pieces) {
        const ThinBody<dim> &body = sheet.body;
        Patch patch;
        patch.rows = std::vector(spaces.fluid.dofs(piece.fluid_cell),
                                 spaces.fluid.pressure_dofs(piece.fluid_cell));
        for (const unsigned int first : {body.indices.displacement, body.indices.force})
          Patch::append<dim>(patch.rows, first, body.mesh.cells[piece.cell]);
        patch.columns = patch.rows;
        patch.add_terms = [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
          add_changes(sheet, &piece, 1, unknowns, output);
        };
        visit(patch);
      }
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  template <typename Number>
  void add_piece(const CoupledSheet<dim> &sheet, const SheetPiece<dim> &piece,
                 const Unknowns<Number> &unknowns, LiftedCell<dim, Number> &cell,
                 LocalVector &output) const {
    cell.select(piece.fluid_cell);
    CoupledPiece<dim, Number> fields(sheet, piece.cell, unknowns);
    for (const SheetBatch<dim> &batch : piece.batches)
      fields.add(degree, batch, batch.weight, cell);
    fields.finish(output);
  }

  /// A rim adds the state's terms, with the weight that it gains.
  void add_changes(const CoupledSheet<dim> &sheet, const SheetPiece<dim> *pieces,
                   const std::size_t n, const Unknowns<Dual> &unknowns, LocalVector &output) const {
    if (n == 0)
      return;
    const ThinBody<dim> &body = sheet.body;
    LiftedCell<dim, Dual> cell(spaces.fluid, dual_lift, unknowns, output.data());
    LiftedCell<dim, Simd> plain(spaces.fluid, lift, state.unknowns(), output.data());
    for (const SheetPiece<dim> *piece = pieces; piece != pieces + n; ++piece) {
      add_piece(sheet, *piece, unknowns, cell, output);
      const SurfaceField<dim, Simd> shift =
          body.field(unknowns.direction_as_state(), piece->cell, body.indices.displacement);
      if (piece->rims.empty() ||
          std::all_of(shift.nodal.begin(), shift.nodal.end(),
                      [](const auto &nodal) { return lane(nodal, 0).norm_square() == 0; }))
        continue;
      plain.select(piece->fluid_cell);
      CoupledPiece<dim, Simd> fields(sheet, piece->cell, state.unknowns());
      for (const SheetRim<dim> &rim : piece->rims) {
        Simd gain = 0;
        for (unsigned int i = 0; i < rim.hats.size(); ++i)
          gain += rim.hats[i] * (rim.gradient * shift.nodal[i]);
        fields.add(degree, rim.points, gain, plain);
      }
      fields.finish(output);
    }
    cell.finish();
    plain.finish();
  }

  [[gnu::flatten, gnu::noinline]] void interpolate_batch(const SheetBatch<dim> &batch,
                                                         const SurfaceField<dim, Simd> &x,
                                                         const LiftedCell<dim, Simd> &cell,
                                                         SurfaceField<dim, Simd> &motion) const {
    const MovingPoints<dim, Simd> points(degree, cell.fields.map(), batch, x);
    motion.test(points.own, Simd(-batch.weight * batch.density) * points.velocity(cell));
  }

  template <typename Visit>
  void for_each_batch(const Visit &visit) const {
    for (const CoupledSheet<dim> &sheet : sheets)
      for (const SheetPiece<dim> &piece : sheet.pieces) {
        const SurfaceField<dim, Simd> x = sheet.body.shape(state.unknowns(), piece.cell);
        for (const SheetBatch<dim> &batch : piece.batches)
          visit(sheet, piece, batch,
                MovingPoints<dim, Simd>(degree, spaces.fluid.cells[piece.fluid_cell], batch, x));
      }
  }

  const unsigned int degree;
  std::vector<CoupledSheet<dim>> sheets;
  mutable DivergenceLift<dim, Simd> lift;
  mutable DivergenceLift<dim, Dual> dual_lift;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_surface_coupling(const Configuration<dim> &state,
                                                 const std::vector<unsigned int> &bodies) {
  return std::make_unique<SurfaceCoupling<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_surface_coupling(const Configuration<2> &,
                                                        const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_surface_coupling(const Configuration<3> &,
                                                        const std::vector<unsigned int> &);

} // namespace ifem
