#include <ifem/base/errors.h>
#include <ifem/bodies/membrane/membrane_solver.h>

#include <numeric>

namespace ifem {

template <int dim>
double MembraneSolver<dim>::typical_mobility(const FluidInput<dim> &fluid, const Body<dim> &body,
                                             const double alpha) {
  const double k = std::sqrt(M_PI * M_PI / (body.size() * body.fluid_cell_size));
  return 1 / (4 * fluid.viscosity * k + 2 * alpha * fluid.density / k);
}

template <int dim>
MembraneSolver<dim>::MembraneSolver(const Configuration<dim> &state,
                                    const MembraneCells<dim> &cells, const double alpha,
                                    LocalVector &direction, LocalVector &output)
    : state(state), body(cells.body), indices(body.indices),
      field_size(dim * body.mesh.nodes.size()), alpha(alpha),
      mobility(typical_mobility(state.spaces.input.fluid, body, alpha)), normal_loads(field_size),
      is_identity(indices.end - indices.displacement - field_size + 1) {
  for (const auto &prescribed : body.dirichlet_values(0))
    is_identity[number(prescribed.first)] = true;
  for (const unsigned int first : body.fields())
    for (const LinearConstraint &tied : body.tied_nodes)
      for (int d = 0; d < dim && first != indices.force; ++d)
        is_identity[number(first + dim * tied.index + d)] = true;
  assemble_mass();

  MatrixEntries entries;
  entries.own_rows.resize(is_identity.size() - 1);
  for (unsigned int c = 0; c < body.n_cells(); ++c)
    add_cell(cells.patch(c, false), direction, output, entries);
  add_fluid(entries);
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
  return 1 + index - indices.displacement - (index < indices.force ? 0 : field_size);
}

/// With each tied node taken for its master.
template <int dim>
void MembraneSolver<dim>::assemble_mass() {
  auto cells = body.mesh.cells;
  std::vector<unsigned int> masters(body.mesh.nodes.size()), tied_nodes;
  std::iota(masters.begin(), masters.end(), 0);
  for (const LinearConstraint &tied : body.tied_nodes)
    masters[tied_nodes.emplace_back(tied.index)] = tied.masters[0].first;
  for (auto &cell : cells)
    for (unsigned int &node : cell)
      node = masters[node];

  mass = NodalMatrix(masters.size(), cells);
  for (unsigned int c = 0; c < cells.size(); ++c)
    for (const auto &[shapes, weight] : body.rule) {
      const Simd area =
          weight * SurfaceFrame<dim, Simd>(body.reference_shape(c).tangents(shapes)).area;
      const SurfaceFrame<dim, Simd> now(body.shape(state.unknowns(), c).tangents(shapes));
      for (unsigned int i = 0; i < shapes.n; ++i) {
        for (unsigned int j = 0; j < shapes.n; ++j)
          mass(cells[c][i], cells[c][j]) += sum_lanes(area * shapes.value[i] * shapes.value[j]);
        for (int d = 0; d < dim; ++d)
          normal_loads[dim * cells[c][i] + d] += sum_lanes(area * shapes.value[i] * now.normal[d]);
      }
    }
  inverse_mass.emplace(mass, std::vector<LinearConstraint>(), tied_nodes, dim);
  normal_field = normal_loads;
  inverse_mass->solve(normal_field.data());
}

template <int dim>
void MembraneSolver<dim>::add_cell(const Patch &patch, LocalVector &direction, LocalVector &output,
                                   MatrixEntries &entries) {
  const auto master = [&](const unsigned int index) {
    const LinearConstraint *tie = state.spaces.layout().constraint_of(index);
    return number(tie != nullptr ? tie->masters[0].first : index);
  };
  for (const unsigned int column : patch.columns) {
    direction[column] = 1;
    patch.add_terms(state.unknowns(direction, alpha), output);
    direction[column] = 0;
    for (const unsigned int row : patch.rows)
      if (const double value = std::exchange(output[row], 0);
          value != 0 && !is_identity[master(row)] && !(body.has_interior && row == indices.growth))
        entries.add(master(row), master(column), value);
  }
  for (unsigned int k = 0; k < dim * SurfaceMesh<dim>::nodes_per_cell; ++k)
    output[patch.rows[k] + field_size] = 0;
}

/// The equation of motion, alpha M w + m M lambda - s g = r, gives lambda for the others.
template <int dim>
void MembraneSolver<dim>::add_fluid(MatrixEntries &entries) {
  mass.for_each_entry([&](const unsigned int row, const unsigned int column, const double value) {
    for (unsigned int d = 1; d <= dim; ++d)
      if (!is_identity[dim * row + d])
        entries.add(dim * row + d, dim * column + d, -alpha / mobility * value);
  });
  if (!body.has_interior)
    return;
  const unsigned int growth = number(indices.growth);
  for (unsigned int i = 0; i < field_size; ++i) {
    entries.add(1 + i, growth, normal_loads[i] / mobility);
    entries.add(growth, 1 + i, -alpha / mobility * normal_loads[i]);
    entries.add(growth, growth, normal_loads[i] * normal_field[i] / mobility);
  }
}

template <int dim>
void MembraneSolver<dim>::solve(const LocalVector &rhs, LocalVector &solution) {
  const double *motion = &rhs[indices.force];
  values.assign(&rhs[indices.displacement], motion);
  values.insert(values.end(), motion + field_size, rhs.data() + indices.end);
  for (unsigned int i = 0; i < field_size; ++i)
    values[i] -= is_identity[1 + i] ? 0 : motion[i] / mobility;
  if (body.has_interior)
    values.back() -=
        std::inner_product(normal_field.begin(), normal_field.end(), motion, 0.) / mobility;
  factors->solve(values);
  std::copy_n(values.begin(), field_size, &solution[indices.displacement]);
  std::copy(values.begin() + field_size, values.end(),
            solution.data() + indices.force + field_size);

  double *lambda = &solution[indices.force];
  const double growth = body.has_interior ? values.back() : 0;
  for (unsigned int i = 0; i < field_size; ++i)
    lambda[i] = (motion[i] + growth * normal_loads[i]) / mobility;
  mass.add_product<dim>(-alpha / mobility, values.data(), lambda);
  inverse_mass->solve(lambda);
}

template class MembraneSolver<2>;
template class MembraneSolver<3>;

} // namespace ifem
