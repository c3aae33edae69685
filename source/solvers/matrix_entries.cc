#include <ifem/solvers/matrix_entries.h>
#include <ifem/solvers/return_codes.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <numeric>

namespace ifem {

void MatrixEntries::add(const Matrix &matrix) {
  const Epetra_CrsMatrix &epetra = matrix.trilinos_matrix();
  const std::size_t size = values.size() + epetra.NumMyNonzeros();
  rows.reserve(size);
  columns.reserve(size);
  values.reserve(size);
  for (int i = 0; i < epetra.NumMyRows(); ++i) {
    own_rows.push_back(static_cast<int>(epetra.GRID64(i)));
    add_row(matrix, i);
  }
}

void MatrixEntries::add_row(const Matrix &matrix, const unsigned int local_row) {
  const Epetra_CrsMatrix &epetra = matrix.trilinos_matrix();
  const int i = static_cast<int>(local_row);
  int n = 0;
  double *row_values = nullptr;
  int *row_columns = nullptr;
  check_epetra(epetra.ExtractMyRowView(i, n, row_values, row_columns), "reading a matrix");
  const auto row = epetra.GRID64(i);
  for (int k = 0; k < n; ++k)
    add(row, epetra.GCID64(row_columns[k]), row_values[k]);
}

void MatrixEntries::merge() {
  if (values.empty())
    return;
  // A counting sort by rows.
  std::vector<std::size_t> next(*std::max_element(rows.begin(), rows.end()) + 2);
  for (const int row : rows)
    ++next[row + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<std::size_t> order(values.size());
  for (std::size_t k = 0; k < values.size(); ++k)
    order[next[rows[k]]++] = k;

  MatrixEntries merged;
  // For each column, its latest entry in `merged`.
  std::vector<std::size_t> latest(*std::max_element(columns.begin(), columns.end()) + 1);
  for (const std::size_t k : order) {
    std::size_t &place = latest[columns[k]];
    if (place < merged.values.size() && merged.rows[place] == rows[k] &&
        merged.columns[place] == columns[k])
      merged.values[place] += values[k];
    else {
      place = merged.values.size();
      merged.add(rows[k], columns[k], values[k]);
    }
  }
  merged.own_rows = std::move(own_rows);
  *this = std::move(merged);
}

} // namespace ifem
