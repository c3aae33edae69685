#include <ifem/solvers/mass_solver.h>

namespace ifem {

MassSolver::MassSolver(const NodalMatrix &matrix, const std::vector<LinearConstraint> &constrained,
                       const std::vector<unsigned int> &dirichlet, const int n_components)
    : n_components(n_components), factors(make_multifrontal(true)),
      packed(n_components * matrix.size()) {
  std::vector<std::vector<std::pair<unsigned int, double>>> masters(matrix.size());
  for (unsigned int i = 0; i < matrix.size(); ++i)
    masters[i] = {{i, 1}};
  std::vector<bool> is_identity(matrix.size());
  for (const LinearConstraint &constraint : constrained) {
    masters[constraint.index] = constraint.masters;
    is_identity[constraint.index] = true;
  }
  for (const unsigned int row : dirichlet)
    is_identity[row] = true;

  MatrixEntries entries;
  entries.own_rows.resize(matrix.size());
  matrix.for_each_entry([&](const unsigned int row, const unsigned int column, const double value) {
    for (const auto &[i, row_weight] : masters[row])
      for (const auto &[j, column_weight] : masters[column])
        if (!is_identity[i] && is_identity[j])
          known.add(i, j, row_weight * value * column_weight);
        else if (!is_identity[i] && j <= i)
          entries.add(i + 1, j + 1, row_weight * value * column_weight);
  });
  for (unsigned int i = 0; i < matrix.size(); ++i)
    if (is_identity[i])
      entries.add(i + 1, i + 1, 1);
  // This is no RunFailure, as only the ranks that have this solid's matrix throw it.
  if (const std::string cause = factors->factorize(entries, true); !cause.empty())
    throw std::runtime_error("the mass matrix of a solid cannot be used: " + cause);
  factors->forget_sparsity();
}

void MassSolver::solve(double *values) {

  const std::size_t n = packed.size() / n_components;
  for (int d = 0; d < n_components; ++d) {
    for (std::size_t i = 0; i < n; ++i)
      packed[d * n + i] = values[n_components * i + d];
    for (std::size_t k = 0; k < known.values.size(); ++k)
      packed[d * n + known.rows[k]] -= known.values[k] * packed[d * n + known.columns[k]];
  }
  factors->solve(packed);
  for (int d = 0; d < n_components; ++d)
    for (std::size_t i = 0; i < n; ++i)
      values[n_components * i + d] = packed[d * n + i];
}

} // namespace ifem
