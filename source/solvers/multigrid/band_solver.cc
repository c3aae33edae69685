#include <ifem/base/errors.h>
#include <ifem/solvers/multigrid/band_solver.h>

namespace ifem {

/// These are this rank's rows of the band, and those of other ranks that they have columns in.
class BandSolver::LocalRows {
public:
  LocalRows(const std::vector<const BlockRows *> &matrices, const std::vector<unsigned int> &rows)
      : rows(rows), band(matrices[0]->rows.ranks, rows.size()),
        block_size(matrices[0]->width * matrices[0]->width) {
    for (const BlockRows *matrix : matrices) {
      Part &part =
          parts.emplace_back(Part{*matrix, std::vector<double>(matrix->halo.size(), -1), {}});
      for (unsigned int i = 0; i < rows.size(); ++i)
        part.numbers[rows[i]] = band.first() + i;
      matrix->halo.fetch(part.numbers.data(), 1);
    }
    exchange_rows();
    for (Part &part : parts)
      for (const double number : part.numbers)
        part.places.push_back(place_of(number));
  }

  /// Calls `visit(place of the column, block)` for the entries of the row at a place in the halo.
  template <typename Visit>
  void for_each_entry(const unsigned int place, const Visit &visit) const {
    if (place >= rows.size()) {
      for (const double *entry : ghost_rows[place - rows.size()])
        visit(place_of(*entry), entry + 1);
      return;
    }
    for (const auto &[matrix, numbers, places] : parts)
      for (std::size_t k = matrix.begins[rows[place]]; k < matrix.begins[rows[place] + 1]; ++k)
        if (const unsigned int column = places[matrix.columns[k]]; column != none)
          visit(column, matrix.block(k));
  }

  /// Returns the place of a row of the whole matrix, or `none`.
  unsigned int place_of_row(const unsigned int number) const {
    const Part &last = parts.back();
    return last.matrix.halo.has(number) ? last.places[last.matrix.halo.place(number)] : none;
  }

  static constexpr unsigned int none = -1;
  std::optional<Halo> halo;

private:
  /// A part of the matrix has, for each of its columns, the number in the band or -1, and the place
  /// in the band's halo.
  struct Part {
    const BlockRows &matrix;
    std::vector<double> numbers;
    std::vector<unsigned int> places;
  };

  unsigned int place_of(const double number) const {
    return number >= 0 && halo->has(static_cast<unsigned int>(number))
               ? halo->place(static_cast<unsigned int>(number))
               : none;
  }

  /// The sparsity is symmetric, so a row is wanted by the owners of its columns.
  void exchange_rows() {
    const auto for_each_number = [&](const unsigned int i, const auto &visit) {
      for (const auto &[matrix, numbers, places] : parts)
        for (std::size_t k = matrix.begins[rows[i]]; k < matrix.begins[rows[i] + 1]; ++k)
          if (const double number = numbers[matrix.columns[k]]; number >= 0)
            visit(static_cast<unsigned int>(number), matrix.block(k));
    };
    std::set<unsigned int> ghosts;
    std::vector<std::vector<double>> messages(band.ranks.size());
    for (unsigned int i = 0; i < rows.size() && band.ranks.size() > 1; ++i) {
      std::set<unsigned int> readers;
      for_each_number(i, [&](const unsigned int column, const double * /*block*/) {
        if (!band.is_own(column)) {
          ghosts.insert(column);
          readers.insert(band.owner(column));
        }
      });
      for (const unsigned int reader : readers)
        for_each_number(i, [&](const unsigned int column, const double *block) {
          messages[reader].push_back(band.first() + i);
          messages[reader].push_back(column);
          messages[reader].insert(messages[reader].end(), block, block + block_size);
        });
    }
    halo.emplace(band, std::vector(ghosts.begin(), ghosts.end()));
    received = band.ranks.exchange(messages);
    ghost_rows.resize(ghosts.size());
    for (std::size_t k = 0; k < received.size(); k += 2 + block_size)
      if (place_of(received[k + 1]) != none)
        ghost_rows[place_of(received[k]) - rows.size()].push_back(&received[k + 1]);
  }

  const std::vector<unsigned int> &rows;
  const Partition band;
  const std::size_t block_size;
  std::vector<Part> parts;
  /// Each entry of a ghost row is the number of its column, and then its block.
  std::vector<double> received;
  std::vector<std::vector<const double *>> ghost_rows;
};

BandSolver::BandSolver(const std::vector<const BlockRows *> &matrices,
                       const std::vector<unsigned int> &rows, const bool is_symmetric,
                       const std::optional<Blocks> &blocks)
    : rows(rows), leaves_known_residual(matrices.size() == 1 && matrices[0]->rows.ranks.size() > 1),
      width(matrices[0]->width) {
  const LocalRows local(matrices, rows);
  halo.emplace(*local.halo);
  if (blocks)
    make_sweeps(local, *blocks);
  else
    factorize(local, is_symmetric);
}

void BandSolver::factorize(const LocalRows &local, const bool is_symmetric) {
  MatrixEntries entries;
  entries.own_rows.resize(halo->size() * width);
  for (unsigned int row = 0; row < halo->size(); ++row)
    local.for_each_entry(row, [&](const unsigned int column, const double *block) {
      if (is_symmetric && column > row)
        return;
      for (unsigned int b = 0; b < width; ++b)
        for (unsigned int a = is_symmetric && row == column ? b : 0; a < width; ++a)
          entries.add(row * width + 1 + a, column * width + 1 + b, block[b * width + a]);
    });
  factors = make_multifrontal(is_symmetric);
  if (const std::string cause = halo->partition.ranks.first_text(factors->factorize(entries, true));
      !cause.empty())
    throw StepFailure("the matrix of the cut cells could not be factored (" + cause + ")");
  factors->forget_sparsity();
}

void BandSolver::make_sweeps(const LocalRows &local, const Blocks &blocks) {
  Blocks in_band;
  for (const std::vector<unsigned int> &block : blocks) {
    std::set<unsigned int> places;
    for (const unsigned int number : block)
      places.insert(local.place_of_row(number));
    places.erase(LocalRows::none);
    in_band.emplace_back(places.begin(), places.end());
  }
  sweeps.emplace(
      halo->size(),
      [&](const unsigned int row, std::vector<std::pair<unsigned int, double>> &entries) {
        local.for_each_entry(row, [&](const unsigned int column, const double *value) {
          entries.emplace_back(column, *value);
        });
      },
      in_band);
  if (halo->partition.ranks.min(sweeps->is_regular) == 0)
    throw StepFailure("the matrix of a cut cell is singular");
}

void BandSolver::solve(const double *rhs, double *x, const unsigned int n, const bool is_first) {
  const std::size_t stride = width * n, size = halo->size() * width;
  packed.resize(size * n);
  values.resize(size * n);
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (std::size_t k = 0; k < stride; ++k)
      packed[i * stride + k] = rhs[rows[i] * stride + k];
  halo->fetch(packed.data(), stride);
  if (sweeps) {
    sweeps->sweep(packed.data(), n, is_first, values.data(), rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i)
      for (std::size_t d = 0; d < n; ++d)
        x[rows[i] * n + d] = values[i * n + d];
    return;
  }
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
