#include <ifem/base/errors.h>
#include <ifem/solvers/multigrid/band_solver.h>

namespace ifem {

namespace {

/// One part of the matrix, with its columns numbered within the band.
struct BandPart {
  BandPart(const BlockRows &matrix, const std::vector<unsigned int> &rows, const Partition &band)
      : matrix(matrix), numbers(matrix.halo.size(), -1) {
    for (unsigned int i = 0; i < rows.size(); ++i)
      numbers[rows[i]] = band.first() + i;
    matrix.halo.fetch(numbers.data(), 1);
  }

  /// Calls `visit(number, block)`.
  template <typename Visit>
  void for_each_entry(const unsigned int row, const Visit &visit) const {
    for (std::size_t k = matrix.begins[row]; k < matrix.begins[row + 1]; ++k)
      if (const double number = numbers[matrix.columns[k]]; number >= 0)
        visit(static_cast<unsigned int>(number), matrix.block(k));
  }

  const BlockRows &matrix;
  std::vector<double> numbers;
};

} // namespace

BandSolver::BandSolver(const std::vector<const BlockRows *> &matrices,
                       const std::vector<unsigned int> &rows, const bool is_symmetric)
    : rows(rows), width(matrices[0]->width), factors(make_multifrontal(is_symmetric)) {
  const Ranks &ranks = matrices[0]->rows.ranks;
  const Partition band(ranks, rows.size());
  std::vector<BandPart> parts;
  parts.reserve(matrices.size());
  for (const BlockRows *matrix : matrices)
    parts.emplace_back(*matrix, rows, band);
  const auto for_each_entry = [&](const unsigned int i, const auto &visit) {
    for (const BandPart &part : parts)
      part.for_each_entry(rows[i], visit);
  };

  // The sparsity is symmetric, so a row is wanted by the owners of its columns.
  std::set<unsigned int> ghosts;
  std::vector<std::vector<double>> messages(ranks.size());
  for (unsigned int i = 0; i < rows.size() && ranks.size() > 1; ++i) {
    std::set<unsigned int> readers;
    for_each_entry(i, [&](const unsigned int column, const double * /*block*/) {
      if (!band.is_own(column)) {
        ghosts.insert(column);
        readers.insert(band.owner(column));
      }
    });
    for (const unsigned int reader : readers)
      for_each_entry(i, [&](const unsigned int column, const double *block) {
        messages[reader].push_back(band.first() + i);
        messages[reader].push_back(column);
        messages[reader].insert(messages[reader].end(), block, block + width * width);
      });
  }
  halo.emplace(band, std::vector(ghosts.begin(), ghosts.end()));

  MatrixEntries entries;
  entries.own_rows.resize(halo->size() * width);
  const auto add = [&](const unsigned int row, const unsigned int column, const double *block) {
    if (is_symmetric && column > row)
      return;
    const unsigned int i = halo->place(row) * width + 1, j = halo->place(column) * width + 1;
    for (unsigned int b = 0; b < width; ++b)
      for (unsigned int a = is_symmetric && row == column ? b : 0; a < width; ++a)
        entries.add(i + a, j + b, block[b * width + a]);
  };
  for (unsigned int i = 0; i < rows.size(); ++i)
    for_each_entry(i, [&](const unsigned int column, const double *block) {
      add(band.first() + i, column, block);
    });
  const std::vector<double> received = ranks.exchange(messages);
  for (std::size_t k = 0; k < received.size(); k += 2 + width * width)
    if (const auto column = static_cast<unsigned int>(received[k + 1]);
        band.is_own(column) || ghosts.count(column) > 0)
      add(static_cast<unsigned int>(received[k]), column, &received[k + 2]);

  if (const std::string cause = ranks.first_text(factors->factorize(entries, true)); !cause.empty())
    throw StepFailure("the matrix of the cut cells could not be factored (" + cause + ")");
  factors->forget_sparsity();
}

void BandSolver::solve(const double *rhs, double *x, const unsigned int n) {
  const std::size_t stride = width * n, size = halo->size() * width;
  packed.resize(size * n);
  values.resize(size * n);
  for (std::size_t i = 0; i < rows.size(); ++i)
    std::copy_n(rhs + rows[i] * stride, stride, &packed[i * stride]);
  halo->fetch(packed.data(), stride);
  for (std::size_t d = 0; d < n; ++d)
    for (std::size_t i = 0; i < size; ++i)
      values[d * size + i] = packed[i * n + d];
  factors->solve(values);
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (std::size_t a = 0; a < width; ++a)
      for (std::size_t d = 0; d < n; ++d)
        x[rows[i] * stride + a * n + d] = values[d * size + i * width + a];
}

} // namespace ifem
