#include <ifem/solvers/direct/assembly_tree.h>
#include <ifem/solvers/direct/factors.h>
#include <ifem/solvers/direct/triangular_factors.h>

#include <numeric>

namespace ifem {

namespace {

class Multifrontal : public Factors {
public:
  explicit Multifrontal(const bool is_symmetric) : is_symmetric(is_symmetric) {}

  std::string factorize(MatrixEntries &matrix, const bool has_new_sparsity) override {
    if (has_new_sparsity)
      tree = AssemblyTree(matrix);

    equilibrate(matrix, has_new_sparsity);
    // Small factors stay in the cache anyway.
    constexpr std::size_t min_entries_for_single = 3e4;
    needs_double = needs_double || tree.entries.size() < min_entries_for_single;
    if (!needs_double) {
      if (!eliminate(matrix, single))
        return "it is singular";
      // A residual tells how much is lost, which depends on the matrix's condition.
      constexpr double max_residual = 1e-3;
      if (trial_residual(matrix) <= max_residual)
        return {};
      needs_double = true;
    }
    single = {};
    return eliminate(matrix, precise) ? "" : "it is singular";
  }

  void forget_sparsity() override {
    tree.fronts = std::vector<AssemblyTree::Front>();
    tree.entries = std::vector<AssemblyTree::Entry>();
  }

  void solve(std::vector<double> &values) override {
    const std::size_t n = tree.numbers.size(), n_vectors = n == 0 ? 0 : values.size() / n;
    rhs.resize(n_vectors * (n + 1));
    for (std::size_t v = 0; v < n_vectors; ++v) {
      for (std::size_t i = 0; i < n; ++i)
        rhs[v * (n + 1) + tree.numbers[i]] = row_scales[tree.numbers[i]] * values[v * n + i];
      rhs[v * (n + 1) + n] = 0;
    }
    if (needs_double)
      precise.solve(rhs, x);
    else
      single.solve(rhs, x);
    for (std::size_t v = 0; v < n_vectors; ++v)
      for (std::size_t i = 0; i < n; ++i)
        values[v * n + i] = x[v * (n + 1) + tree.numbers[i]];
  }

  /// A solve does two operations an entry, and with the rest of an iteration takes five times as
  /// long for each.
  double cost() const override { return n_operations / (5 * 2 * n_entries); }

private:
  /// What a front leaves to its parent. Its first rows and columns are pivots that were put off.
  struct Complement {
    std::vector<unsigned int> rows, columns;
    std::vector<double> values;
    std::size_t n_delayed = 0;
  };

  /// Fails for a singular matrix.
  template <typename Number>
  bool eliminate(const MatrixEntries &matrix, TriangularFactors<Number> &factors) {
    factors.clear(tree, is_symmetric);
    std::vector<Complement> complements(tree.fronts.size());
    DenseFront dense;
    row_places.resize(tree.numbers.size());
    column_places.resize(tree.numbers.size());
    n_operations = n_entries = 0;

    const AssemblyTree::Entry *entry = tree.entries.data();
    for (std::size_t f = 0; f < tree.fronts.size(); ++f) {
      const AssemblyTree::Front &front = tree.fronts[f];
      const std::size_t n_candidates = open(front, complements, dense);
      for (; entry != tree.entries.data() + front.end_of_entries; ++entry)
        add(*entry, matrix.values[entry->index], dense);
      for (const unsigned int child : front.children)
        add(std::exchange(complements[child], {}), dense);

      const std::size_t n_pivots =
          is_symmetric ? dense.eliminate_symmetric(n_candidates) : dense.eliminate(n_candidates);
      if (n_pivots < n_candidates && (is_symmetric || front.boundary.empty()))
        return false;
      factors.append(dense, n_pivots);
      const double all = dense.size, rest = all - n_pivots;
      n_entries += all * all - rest * rest;
      n_operations += 2 * (all * all * all - rest * rest * rest) / 3;
      complements[f] = close(dense, n_pivots, n_candidates - n_pivots);
    }
    return true;
  }

  /// Relative, in the scaled rows, for a right-hand side with all kinds of wave in it.
  double trial_residual(const MatrixEntries &matrix) {
    const std::size_t n = tree.numbers.size();
    std::vector<double> residual(n + 1), diagonal(n, is_symmetric ? 0 : 1);
    for (const auto &[i, j, index] : tree.entries)
      diagonal[i] += is_symmetric && i == j ? matrix.values[index] : 0;
    for (std::size_t i = 0; i < n; ++i)
      residual[i] = std::sqrt(std::abs(diagonal[i])) * (i * i % 7 < 2 ? 1 : -1);
    single.solve(rhs = residual, x);
    for (const auto &[i, j, index] : tree.entries) {
      residual[i] -= row_scales[i] * matrix.values[index] * x[j];
      residual[j] -= is_symmetric && i != j ? matrix.values[index] * x[i] : 0;
    }
    double sum = 0;
    for (std::size_t i = 0; i < n; ++i)
      sum += residual[i] * residual[i] / std::abs(diagonal[i]) / n;
    return std::sqrt(sum);
  }

  /// Ruiz's iteration, so that the search for pivots compares like with like. Only the rows' scales
  /// matter to that. It goes on from the scales of the last matrix, if that had the same sparsity.
  void equilibrate(const MatrixEntries &matrix, const bool is_new) {
    const std::size_t n = tree.numbers.size();
    if (is_new) {
      row_scales.assign(n, 1);
      column_scales.assign(n, 1);
    }
    std::vector<double> row_maxima, column_maxima;
    for (int round = 0; round < (is_new ? 3 : 1) && !is_symmetric; ++round) {
      row_maxima.assign(n, 0);
      column_maxima.assign(n, 0);
      for (const auto &[i, j, index] : tree.entries) {
        const double size = std::abs(matrix.values[index]) * row_scales[i] * column_scales[j];
        row_maxima[i] = std::max(row_maxima[i], size);
        column_maxima[j] = std::max(column_maxima[j], size);
      }
      for (std::size_t i = 0; i < n; ++i) {
        row_scales[i] /= row_maxima[i] > 0 ? std::sqrt(row_maxima[i]) : 1;
        column_scales[i] /= column_maxima[i] > 0 ? std::sqrt(column_maxima[i]) : 1;
      }
    }
  }

  /// Lists the front's unknowns, and gives how many of them may be pivots.
  std::size_t open(const AssemblyTree::Front &front, const std::vector<Complement> &complements,
                   DenseFront &dense) {
    const auto list = [&](std::vector<unsigned int> Complement::*member,
                          std::vector<unsigned int> &unknowns, std::vector<unsigned int> &places) {
      unknowns.resize(front.n_pivots);
      std::iota(unknowns.begin(), unknowns.end(), front.first);
      for (const unsigned int child : front.children)
        std::copy_n((complements[child].*member).begin(), complements[child].n_delayed,
                    std::back_inserter(unknowns));
      unknowns.insert(unknowns.end(), front.boundary.begin(), front.boundary.end());
      for (unsigned int i = 0; i < unknowns.size(); ++i)
        places[unknowns[i]] = i;
    };
    list(&Complement::rows, dense.rows, row_places);
    list(&Complement::columns, dense.columns, column_places);
    dense.clear();
    return dense.size - front.boundary.size();
  }

  void add(const AssemblyTree::Entry &entry, const double value, DenseFront &dense) const {
    const unsigned int i = row_places[entry.row], j = column_places[entry.column];
    if (is_symmetric)
      dense.column(std::min(i, j))[std::max(i, j)] += value;
    else
      dense.column(j)[i] += row_scales[entry.row] * value;
  }

  void add(Complement complement, DenseFront &dense) const {
    for (unsigned int &row : complement.rows)
      row = row_places[row];
    const std::size_t n = complement.rows.size();
    const double *value = complement.values.data();
    for (std::size_t j = 0; j < n; ++j) {
      double *column = dense.column(column_places[complement.columns[j]]);
      for (std::size_t i = is_symmetric ? j : 0; i < n; ++i)
        column[complement.rows[i]] += *value++;
    }
  }

  Complement close(DenseFront &dense, const std::size_t n_pivots,
                   const std::size_t n_delayed) const {
    Complement result{{dense.rows.begin() + n_pivots, dense.rows.end()},
                      {dense.columns.begin() + n_pivots, dense.columns.end()},
                      {},
                      n_delayed};
    const std::size_t n = result.rows.size();
    result.values.reserve(is_symmetric ? n * (n + 1) / 2 : n * n);
    for (std::size_t j = n_pivots; j < dense.size; ++j)
      result.values.insert(result.values.end(), dense.column(j) + (is_symmetric ? j : n_pivots),
                           dense.column(j) + dense.size);
    return result;
  }

  const bool is_symmetric;
  bool needs_double = false;
  AssemblyTree tree;
  TriangularFactors<float> single;
  TriangularFactors<double> precise;
  std::vector<double> row_scales, column_scales, rhs, x;
  /// Where each unknown is in the front at hand.
  std::vector<unsigned int> row_places, column_places;
  double n_operations = 0, n_entries = 0;
};

} // namespace

std::unique_ptr<Factors> make_multifrontal(const bool is_symmetric) {
  return std::make_unique<Multifrontal>(is_symmetric);
}

} // namespace ifem
