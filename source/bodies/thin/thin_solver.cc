#include <ifem/base/errors.h>
#include <ifem/bodies/thin/thin_solver.h>

namespace ifem {

template <int dim>
ThinSolver<dim>::ThinSolver(const Configuration<dim> &state, const ThinCells<dim> &cells)
    : state(state), cells(cells), body(cells.body), indices(body.indices),
      rows(state.spaces.layout(), body) {
  for (unsigned int i = indices.displacement; i < indices.end; ++i)
    if (state.spaces.layout().owned_position(i) &&
        i - indices.velocity >= dim * body.node_masses.size())
      own.push_back(i);
  if (body.is_large)
    shared_factors.emplace(state.spaces.ranks);
}

template <int dim>
MatrixEntries ThinSolver<dim>::assemble(const double new_alpha, LocalVector &direction,
                                        LocalVector &output) {
  alpha = new_alpha;
  factors.reset();
  MatrixEntries entries;
  const EntryVisitor add = [&](const unsigned int row, const unsigned int column,
                               const double value) { add_entry(row, column, value, entries); };
  cells.visit_patches([&](const Patch &patch) {
    patch.visit_entries(state.unknowns(direction, alpha), direction, output, add);
  });
  cells.visit_entries(alpha, add);
  for (const unsigned int c : body.owned.cells)
    if (body.is_immersed())
      add_fluid(c, entries);
    else
      add_friction(c, entries);
  for (const unsigned int node : body.owned.vertices)
    for (int d = 0; d < dim && body.has_mass(); ++d)
      for (const auto &[other, mass] : body.node_masses[node])
        add_entry(indices.displacement + dim * node + d, indices.displacement + dim * other + d,
                  -alpha * alpha * mass, entries);
  for (const unsigned int i : own) {
    entries.own_rows.push_back(rows.number(i));
    if (rows.is_held(i))
      entries.add(rows.number(i), rows.number(i), 1);
  }
  return entries;
}

template <int dim>
void ThinSolver<dim>::factorize(MatrixEntries entries) {
  if (shared_factors) {
    entries.merge();
    shared_factors->factorize(std::move(entries));
    return;
  }
  factors = make_multifrontal(false);
  if (const std::string cause = factors->factorize(entries, true); !cause.empty())
    throw StepFailure("the matrix of the " + body.input.kind + " '" + body.input.name +
                      "' could not be factored (" + cause + ")");
  factors->forget_sparsity();
}

template <int dim>
void ThinSolver<dim>::add_entry(const unsigned int row, const unsigned int column,
                                const double value, MatrixEntries &entries) const {
  visit_at_masters(state.spaces.layout(), row, column, value,
                   [&](const unsigned int i, const unsigned int j, const double part) {
                     if (!rows.is_held(i))
                       entries.add(rows.number(i), rows.number(j), part);
                   });
}

/// Adds M lambda in the balance of forces, and alpha M w + m M lambda and the slip in the equation
/// of motion.
template <int dim>
void ThinSolver<dim>::add_fluid(const unsigned int c, MatrixEntries &entries) const {
  constexpr unsigned int n = SurfaceMesh<dim>::nodes_per_cell;
  const double mobility = typical_mobility(state, body, alpha),
               slip = slip_compliance(state, body) * body.fluid_cell_size;
  std::array<double, std::size_t{n} * n> mass{};
  std::array<Tensor<2, dim>, std::size_t{n} * n> yielding;
  for (const auto &[shapes, weight] : body.rule) {
    const SurfaceFrame<dim, Simd> reference(body.reference_shape(c).tangents(shapes)),
        now(body.shape(state.unknowns(), c).tangents(shapes));
    const Simd along =
        slip * open_part(state, cells.solid, body, c, shapes) * reference.area / now.area;
    const Tensor<2, dim, Simd> factor =
        plus_identity(outer_product(now.normal, now.normal) * Simd(-along), mobility + along);
    for (unsigned int k = 0; k < n * n; ++k) {
      const Simd product = weight * reference.area * shapes.value[k / n] * shapes.value[k % n];
      mass[k] += sum_lanes(product);

      for (int d = 0; d < dim; ++d)
        yielding[k][d] += sum_lanes(product * factor[d]);
    }
  }
  for (unsigned int k = 0; k < n * n; ++k)
    for (int d = 0; d < dim; ++d) {
      const unsigned int i = dim * body.mesh.cells[c][k / n] + d,
                         j = dim * body.mesh.cells[c][k % n];
      add_entry(indices.displacement + i, indices.force + j + d, mass[k], entries);
      add_entry(indices.force + i, indices.displacement + j + d, alpha * mass[k], entries);
      for (int e = 0; e < dim; ++e)
        add_entry(indices.force + i, indices.force + j + e, yielding[k][d][e], entries);
    }
}

/// The pressure on a Wall is known before it is solved for. What is left of the fluid is a layer of
/// about one cell, which Nitsche's penalty ties to it.
template <int dim>
void ThinSolver<dim>::add_friction(const unsigned int c, MatrixEntries &entries) const {
  const double h = body.fluid_cell_size, viscosity = state.viscosity_at_bodies / h,
               impedance = 1 / (1 / (body.whole.method.wall_penalty * viscosity) +
                                1 / (viscosity + 0.3 * alpha * state.pure_fluid.density * h));
  const SurfaceField<dim, Simd> X = body.reference_shape(c);
  for (const auto &[shapes, weight] : body.rule) {
    const Simd area = weight * SurfaceFrame<dim, Simd>(X.tangents(shapes)).area;
    for (unsigned int k = 0; k < dim * X.nodal.size(); ++k) {
      const unsigned int i = indices.displacement + dim * body.mesh.cells[c][k / dim] + k % dim;
      add_entry(i, i, -alpha * impedance * sum_lanes(area * shapes.value[k / dim]), entries);
    }
  }
}

template <int dim>
void ThinSolver<dim>::solve(const LocalVector &rhs, LocalVector &solution) {
  values.clear();
  append_rhs(rhs, values);
  if (shared_factors)
    shared_factors->solve(values.data(), values.data());
  else
    factors->solve(values);
  take_solution(values.data(), rhs, solution);
}

template <int dim>
void ThinSolver<dim>::append_rhs(const LocalVector &rhs, std::vector<double> &packed) const {
  const std::size_t n_velocities = dim * body.node_masses.size();
  for (const unsigned int i : own) {
    packed.push_back(rhs[i]);
    if (const unsigned int entry = i - indices.displacement;
        entry < n_velocities && !rows.is_held(i))
      for (const auto &[other, mass] : body.node_masses[entry / dim])
        packed.back() += alpha * mass * rhs[indices.velocity + dim * other + entry % dim];
  }
}

template <int dim>
const double *ThinSolver<dim>::take_solution(const double *packed, const LocalVector &rhs,
                                             LocalVector &solution) const {
  const std::size_t n_velocities = dim * body.node_masses.size();
  for (const unsigned int i : own) {
    solution[i] = *packed++;
    if (const unsigned int entry = i - indices.displacement; entry < n_velocities)
      solution[indices.velocity + entry] =
          rhs[indices.velocity + entry] + (rows.is_held(i) ? 0 : alpha * solution[i]);
  }
  return packed;
}

template class ThinSolver<2>;
template class ThinSolver<3>;

} // namespace ifem
