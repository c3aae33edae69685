#include <ifem/base/errors.h>
#include <ifem/bodies/membrane/membrane_solver.h>

namespace ifem {

template <int dim>
double MembraneSolver<dim>::typical_mobility(const Configuration<dim> &state, const Body<dim> &body,
                                             const double alpha) {
  const double k = std::sqrt(M_PI * M_PI / (body.size() * body.fluid_cell_size));
  return 1 / (4 * state.viscosity_at_bodies * k + 2 * alpha * state.pure_fluid.density / k);
}

template <int dim>
MembraneSolver<dim>::MembraneSolver(const Configuration<dim> &state,
                                    const MembraneCells<dim> &cells, const double alpha,
                                    LocalVector &direction, LocalVector &output)
    : state(state), body(cells.body), indices(body.indices), alpha(alpha),
      is_identity(indices.end - indices.displacement + 1) {
  for (const auto &prescribed : body.dirichlet_values(0))
    is_identity[number(prescribed.first)] = true;

  MatrixEntries entries;
  entries.own_rows.resize(is_identity.size() - 1);
  for (unsigned int c = 0; c < body.n_cells(); ++c) {
    add_cell(cells.patch(c), direction, output, entries);
    add_fluid(c, entries);
  }
  for (const unsigned int first : body.fields())
    for (const LinearConstraint &tied : body.tied_nodes)
      for (int d = 0; d < dim; ++d)
        is_identity[1 + first + dim * tied.index + d - indices.displacement] = true;
  for (unsigned int row = 1; row < is_identity.size(); ++row)
    if (is_identity[row])
      entries.add(row, row, 1);
  if (const std::string cause = factors->factorize(entries, true); !cause.empty())
    throw StepFailure("the matrix of the membrane '" + body.input.name +
                      "' could not be factored (" + cause + ")");
  factors->forget_sparsity();
}

template <int dim>
unsigned int MembraneSolver<dim>::number(const unsigned int index) const {
  const LinearConstraint *tie = state.spaces.layout().constraint_of(index);
  return 1 + (tie != nullptr ? tie->masters[0].first : index) - indices.displacement;
}

template <int dim>
void MembraneSolver<dim>::add_entry(const unsigned int row, const unsigned int column,
                                    const double value, MatrixEntries &entries) const {
  if (value != 0 && !is_identity[number(row)])
    entries.add(number(row), number(column), value);
}

template <int dim>
void MembraneSolver<dim>::add_cell(const Patch &patch, LocalVector &direction, LocalVector &output,
                                   MatrixEntries &entries) const {
  for (const unsigned int column : patch.columns) {
    direction[column] = 1;
    patch.add_terms(state.unknowns(direction, alpha), output);
    direction[column] = 0;
    for (const unsigned int row : patch.rows)
      add_entry(row, column, std::exchange(output[row], 0), entries);
  }
}

/// M lambda in the balance of forces, and alpha M w + m M lambda and the slip in the equation of
/// motion.
template <int dim>
void MembraneSolver<dim>::add_fluid(const unsigned int c, MatrixEntries &entries) const {
  constexpr unsigned int n = SurfaceMesh<dim>::nodes_per_cell;
  const double mobility = typical_mobility(state, body, alpha),
               slip = slip_compliance(state, body) * body.fluid_cell_size;
  std::array<double, std::size_t{n} * n> mass{};
  std::array<Tensor<2, dim>, std::size_t{n} * n> yielding;
  for (const auto &[shapes, weight] : body.rule) {
    const SurfaceFrame<dim, Simd> reference(body.reference_shape(c).tangents(shapes)),
        now(body.shape(state.unknowns(), c).tangents(shapes));
    const Simd along = slip * reference.area / now.area;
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

template <int dim>
void MembraneSolver<dim>::solve(const LocalVector &rhs, LocalVector &solution) {
  values.assign(rhs.data() + indices.displacement, rhs.data() + indices.end);
  factors->solve(values);
  std::copy(values.begin(), values.end(), &solution[indices.displacement]);
}

template class MembraneSolver<2>;
template class MembraneSolver<3>;

} // namespace ifem
