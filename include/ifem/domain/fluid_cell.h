#pragma once

#include <ifem/base/unknowns.h>
#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/domain/fluid_space.h>
#include <ifem/physics/fluid.h>
#include <ifem/physics/formulas.h>

namespace ifem {

/// Evaluates the fluid's fields at batches of points in one cell, and tests fluxes with the cell's
/// shape functions. The sums reach `output` when another cell is selected, or at finish().
template <int dim, typename Number>
class FluidCell {
public:
  FluidCell(const FluidSpace<dim> &space, const Unknowns<Number> &unknowns,
            double *output = nullptr)
      : space(space), unknowns(unknowns), output(output), velocity(space.nodes_per_cell),
        rate(space.nodes_per_cell), pressure(space.pressure.size()), momentum(space.nodes_per_cell),
        mass(space.pressure.size(), Simd(0)) {}

  void select(const unsigned int new_cell) { select(new_cell, new_cell); }

  /// Selects the velocity of one cell, and the discontinuous pressure of another.
  void select(const unsigned int new_cell, const unsigned int new_pressure_cell) {
    if (new_cell == cell && new_pressure_cell == pressure_cell)
      return;
    finish();
    cell = new_cell;
    pressure_cell = new_pressure_cell;
    const unsigned int *dof = space.dofs(cell);
    for (unsigned int i = 0; i < velocity.size(); ++i)
      for (int d = 0; d < dim; ++d, ++dof) {
        velocity[i][d] = unknowns.value(*dof);
        rate[i][d] = unknowns.rate(*dof);
      }
    dof = space.pressure_dofs(pressure_cell);
    for (Number &p : pressure)
      p = unknowns.value(*dof++);
  }

  void finish() {
    if (cell != none && output != nullptr) {
      const unsigned int n = dim * velocity.size(), *dofs = space.dofs(cell),
                         *others = space.dofs(pressure_cell);
      take_sums([&](const unsigned int i, const double sum) {
        output[(i < n ? dofs : others)[i]] += sum;
      });
    }
    cell = none;
  }

  unsigned int index() const { return cell; }
  const CellMap<dim> &map() const { return space.cells[cell]; }

  /// Dual coordinates give Duals.
  template <typename Coordinate>
  using Result = std::conditional_t<is_dual<Coordinate>, Dual, Number>;

  /// Without `with_rate`, the rate is left zero.
  template <bool with_rate = true, typename Coordinate>
  FluidFields<dim, Result<Coordinate>> evaluate(const Shapes<dim, Coordinate> &shapes,
                                                const Frame<dim, Coordinate> &frame) const {
    using Field = Result<Coordinate>;
    const Jet<dim, Field> u = interpolate<Field, true>(shapes, velocity.data());
    FluidFields<dim, Field> fields{u.value,
                                   with_rate ? interpolate<Field, false>(shapes, rate.data()).value
                                             : Tensor<1, dim, Field>(),
                                   u.gradient * frame.inverse_jacobian, pressure_at(shapes, frame)};
    // The rates of the unknowns are those at nodes that move with the mesh.
    if constexpr (with_rate && !is_dual<Coordinate>)
      if (space.moving != nullptr)
        fields.rate -= fields.gradient * space.mesh_velocity(cell, shapes);
    return fields;
  }

  /// The shapes at points that move by `shift`.
  Shapes<dim, Dual> moving_shapes(const Shapes<dim> &shapes, const Frame<dim> &frame,
                                  const Tensor<1, dim, Simd> &shift) const {
    return {space.degree, varied<Dual>(shapes.reference, frame.inverse_jacobian * shift)};
  }

  /// The derivative of the velocity's gradient along `shift`.
  [[gnu::flatten, gnu::noinline]] Tensor<2, dim, Simd>
  gradient_slope(const Shapes<dim> &shapes, const Frame<dim> &frame,
                 const Tensor<1, dim, Simd> &shift) const {
    const Shapes<dim, Dual> moving = moving_shapes(shapes, frame, shift);
    return result_of(evaluate<false>(moving, map().frame(moving)).gradient);
  }

  Tensor<2, dim, Simd> rate_gradient(const Shapes<dim> &shapes, const Frame<dim> &frame) const {
    return interpolate<Simd, true>(shapes, rate.data()).gradient * frame.inverse_jacobian;
  }

  Tensor<1, dim, Simd> pressure_gradient(const Shapes<dim> &shapes, const Frame<dim> &frame) const {
    Tensor<1, dim, Simd> gradient;
    for (int d = 0; d < dim; ++d) {
      Tensor<1, dim, Simd> unit;
      unit[d] = 1;
      for_each_moving_pressure(shapes, frame, unit, [&](const unsigned int i, const Dual &q) {
        gradient[d] += pressure[i] * result_of(q);
      });
    }
    return gradient;
  }

  template <typename Coordinate = Simd>
  Tensor<1, dim, Result<Coordinate>> velocity_at(const Shapes<dim, Coordinate> &shapes) const {
    return interpolate<Result<Coordinate>, false>(shapes, velocity.data()).value;
  }

  /// Returns the velocity less that of the mesh, which is what carries fluid through a boundary.
  Tensor<1, dim, Number> relative_velocity(const Shapes<dim> &shapes) const {
    return velocity_at(shapes) - space.mesh_velocity(cell, shapes);
  }

  template <typename Coordinate>
  Result<Coordinate> pressure_at(const Shapes<dim, Coordinate> &shapes,
                                 const Frame<dim, Coordinate> &frame) const {
    Result<Coordinate> sum = Simd(0.0);
    space.pressure.for_each(space.cells[pressure_cell], shapes.reference, frame.position,
                            [&](const unsigned int i, const auto &q) { sum += pressure[i] * q; });
    return sum;
  }

  /// Selects a cell, and gives p at some of its points.
  Number pressure_at(const unsigned int new_cell, const Tensor<1, dim, Simd> &reference) {
    select(new_cell);
    const Shapes<dim> shapes(space.degree, reference);
    return pressure_at(shapes, map().frame(shapes));
  }

  /// Without `with_stress` the flux's stress is taken to be zero.
  template <bool with_stress = true, typename Coordinate, typename Flux = Number>
  void integrate(const Shapes<dim, Coordinate> &shapes, const Frame<dim, Coordinate> &frame,
                 const FluidFlux<dim, Flux> &flux) {
    Jet<dim, Flux> jet{flux.force, {}};
    if constexpr (with_stress)
      jet.gradient = flux.stress * transpose(frame.inverse_jacobian);
    test<with_stress>(shapes, jet, momentum.data());
    space.pressure.for_each(
        space.cells[pressure_cell], shapes.reference, frame.position,
        [&](const unsigned int i, const auto &q) { mass[i] += result_of(Flux(flux.mass * q)); });
  }

  /// The same for a force alone.
  template <typename Coordinate, typename Flux>
  void spread(const Shapes<dim, Coordinate> &shapes, const Tensor<1, dim, Flux> &force) {
    test<false>(shapes, Jet<dim, Flux>{force, {}}, momentum.data());
  }

  /// The derivative of integrate() at points that move by `shift`, for a flux whose stress has no
  /// value.
  void integrate_moving(const Shapes<dim> &shapes, const Frame<dim> &frame,
                        const Tensor<1, dim, Simd> &shift, const FluidFlux<dim, Dual> &flux) {
    const Tensor<2, dim, Simd> stress =
        result_of(flux.stress) + outer_product(value_of(flux.force), shift);
    test<true>(shapes,
               Jet<dim, Simd>{result_of(flux.force), stress * transpose(frame.inverse_jacobian)},
               momentum.data());
    for_each_moving_pressure(shapes, frame, shift, [&](const unsigned int i, const Dual &q) {
      mass[i] += result_of(Dual(flux.mass * q));
    });
  }

  /// Adds to a cell's matrix, if there is one, what `integrate_all()` gives for each of its dofs as
  /// the direction.
  template <typename IntegrateAll>
  void add_columns(const unsigned int new_cell, double *block, const IntegrateAll &integrate_all) {
    if (block == nullptr)
      return;
    select(new_cell);
    const unsigned int n = space.dofs_per_cell();
    for (unsigned int j = 0; j < n; ++j) {
      seed(j, 1);
      integrate_all();
      take_sums([&](const unsigned int i, const double sum) { block[i * n + j] += sum; });
      seed(j, 0);
    }
  }

private:
  static constexpr unsigned int none = -1;

  template <typename Take>
  void for_each_moving_pressure(const Shapes<dim> &shapes, const Frame<dim> &frame,
                                const Tensor<1, dim, Simd> &shift, const Take &take) const {
    space.pressure.for_each(space.cells[pressure_cell],
                            varied<Dual>(shapes.reference, frame.inverse_jacobian * shift),
                            varied<Dual>(frame.position, shift), take);
  }

  void seed(const unsigned int j, const double value) {
    if (j < dim * velocity.size()) {
      velocity[j / dim][j % dim].fastAccessDx(0) = value;
      rate[j / dim][j % dim].fastAccessDx(0) = unknowns.alpha * value;
    } else
      pressure[j - dim * velocity.size()].fastAccessDx(0) = value;
  }

  /// Calls `take(i, sum)` for each of the cell's dofs, and clears the sums.
  template <typename Take>
  void take_sums(const Take &take) {
    unsigned int i = 0;
    for (Tensor<1, dim, Simd> &sums : momentum)
      for (int d = 0; d < dim; ++d)
        take(i++, sum_lanes(std::exchange(sums[d], 0)));
    for (Simd &sum : mass)
      take(i++, sum_lanes(std::exchange(sum, 0)));
  }

  const FluidSpace<dim> &space;
  Unknowns<Number> unknowns;
  double *output;
  unsigned int cell = none, pressure_cell = none;
  std::vector<Tensor<1, dim, Number>> velocity, rate;
  std::vector<Number> pressure;
  std::vector<Tensor<1, dim, Simd>> momentum;
  std::vector<Simd> mass;
};

/// Calls `visit(boundary, shapes, frame, area)` on this rank's points of each boundary whose index
/// `is_wanted`, with their cell selected. `area` is n dS. The walls without slip of a Domain mostly
/// have no points.
template <int dim, typename Number, typename IsWanted, typename Visit>
void for_each_boundary_batch(const FluidSpace<dim> &space, FluidCell<dim, Number> &cell,
                             const IsWanted &is_wanted, const Visit &visit) {
  for (const auto &face : space.boundary_faces)
    if (face.cell < space.n_owned_cells && is_wanted(face.boundary)) {
      cell.select(face.cell);
      for (const RuleBatch<dim> &batch : space.face_rules[face.face]) {
        const Frame<dim> frame = cell.map().frame(batch.shapes);
        visit(face.boundary, batch.shapes, frame, frame.face_area(face.face) * batch.weight);
      }
    }
  if (space.cut)
    for (const BoundaryBatch<dim> &batch : space.cut->points)
      if (is_wanted(batch.boundary)) {
        cell.select(batch.cell);
        const Shapes<dim> shapes(space.degree, batch.reference);
        visit(batch.boundary, shapes, cell.map().frame(shapes), batch.area);
      }
}

} // namespace ifem
