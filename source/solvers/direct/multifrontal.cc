#include <ifem/solvers/direct/assembly_tree.h>
#include <ifem/solvers/direct/factors.h>
#include <ifem/solvers/direct/flush_to_zero.h>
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

    const FlushToZero flush;
    equilibrate(matrix);
    // Small factors stay in the cache anyway.
    constexpr std::size_t min_entries_for_single = 3e4;
    // After so many failures in a row, single precision is not tried again.
    constexpr unsigned int max_failures = 3;
    if (tree.entries.size() >= min_entries_for_single && n_failures < max_failures) {
      // A residual tells how much is lost, which depends on the matrix's condition.
      constexpr double max_residual = 1e-3;
      precise = {};
      needs_double =
          !eliminate(matrix, single.factors) || !(trial_residual(matrix) <= max_residual);
      n_failures = needs_double ? n_failures + 1 : 0;
      if (!needs_double)
        return {};
    }
    needs_double = true;
    single = {};
    return eliminate(matrix, precise.factors) ? "" : "it is singular";
  }

  void forget_sparsity() override {
    tree.fronts = std::vector<AssemblyTree::Front>();
    tree.entries = std::vector<AssemblyTree::Entry>();
  }

  void solve(std::vector<double> &values) override {
    const FlushToZero flush;
    if (needs_double)
      solve(precise, values);
    else
      solve(single, values);
  }

  /// A solve does two operations an entry, and with the rest of an iteration takes five times as
  /// long for each.
  double cost() const override { return n_operations / (5 * 2 * n_entries); }

private:
  /// The factors, with room for a solve.
  template <typename Number>
  struct InPrecision {
    TriangularFactors<Number> factors;
    std::vector<Number> rhs, x;
  };

  /// What a front leaves to its parent. Its first rows and columns are pivots that were put off.
  template <typename Number>
  struct Complement {
    std::vector<unsigned int> rows, columns;
    std::vector<Number> values;
    std::size_t n_delayed = 0;
  };

  /// The right-hand side is brought to a size of 1, so that single precision holds it in any units.
  template <typename Number>
  void solve(InPrecision<Number> &own, std::vector<double> &values) const {
    const std::size_t n = tree.numbers.size(), n_vectors = n == 0 ? 0 : values.size() / n;
    double size = std::numeric_limits<double>::min();
    for (std::size_t v = 0; v < n_vectors; ++v)
      for (std::size_t i = 0; i < n; ++i)
        size = std::max(size, std::abs(values[v * n + i] *= row_scales[i]));
    const double factor = 1 / size;
    own.rhs.resize(n_vectors * (n + 1));
    for (std::size_t v = 0; v < n_vectors; ++v) {
      for (std::size_t i = 0; i < n; ++i)
        own.rhs[v * (n + 1) + tree.numbers[i]] = static_cast<Number>(factor * values[v * n + i]);
      own.rhs[v * (n + 1) + n] = 0;
    }
    own.factors.solve(own.rhs, own.x);
    for (std::size_t v = 0; v < n_vectors; ++v)
      for (std::size_t i = 0; i < n; ++i)
        values[v * n + i] = size * column_scales[i] * own.x[v * (n + 1) + tree.numbers[i]];
  }

  /// Fails for a singular matrix.
  template <typename Number>
  bool eliminate(const MatrixEntries &matrix, TriangularFactors<Number> &factors) {
    factors.clear(tree, is_symmetric);
    std::vector<Complement<Number>> complements(tree.fronts.size());
    DenseFront<Number> dense;
    row_places.resize(tree.numbers.size());
    column_places.resize(tree.numbers.size());
    n_operations = n_entries = 0;
    std::vector<Number> scaled(matrix.values.size());
    Number *next = scaled.data();
    for_each_entry(matrix, [&](const int i, const int j, const double value) {
      *next++ = static_cast<Number>(row_scales[i] * value * column_scales[j]);
    });

    const AssemblyTree::Entry *entry = tree.entries.data();
    for (std::size_t f = 0; f < tree.fronts.size(); ++f) {
      const AssemblyTree::Front &front = tree.fronts[f];
      const std::size_t n_candidates = open(front, complements, dense);
      for (; entry != tree.entries.data() + front.end_of_entries; ++entry)
        add(*entry, scaled[entry->index], dense);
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

  /// Calls `visit(row, column, value)` in the matrix's own order, which is quickest to read.
  template <typename Visit>
  static void for_each_entry(const MatrixEntries &matrix, const Visit &visit) {
    for (std::size_t k = 0; k < matrix.values.size(); ++k)
      visit(matrix.rows[k] - 1, matrix.columns[k] - 1, matrix.values[k]);
  }

  /// Relative, in the scaled rows, for a right-hand side with all kinds of wave in it.
  double trial_residual(const MatrixEntries &matrix) {
    const std::size_t n = tree.numbers.size();
    std::vector<double> residual(n);
    for (std::size_t i = 0; i < n; ++i)
      residual[i] = (i * i % 7 < 2 ? 1 : -1) / row_scales[i];
    std::vector<double> x = residual;
    solve(single, x);
    for_each_entry(matrix, [&](const int i, const int j, const double value) {
      residual[i] -= value * x[j];
      if (is_symmetric && i != j)
        residual[j] -= value * x[i];
    });
    double sum = 0;
    for (std::size_t i = 0; i < n; ++i)
      sum += std::pow(row_scales[i] * residual[i], 2);
    return std::sqrt(sum / n);
  }

  /// Ruiz's iteration, so that the search for pivots compares like with like. It goes on from the
  /// scales of the last matrix, if that had the same size. A symmetric matrix gets a unit diagonal.
  void equilibrate(const MatrixEntries &matrix) {
    const std::size_t n = tree.numbers.size();
    if (is_symmetric) {
      row_scales.assign(n, 0);
      for_each_entry(matrix, [&](const int i, const int j, const double value) {
        if (i == j)
          row_scales[i] += value;
      });
      for (double &scale : row_scales)
        scale = scale != 0 ? 1 / std::sqrt(std::abs(scale)) : 1;
      column_scales = row_scales;
      return;
    }
    const bool is_new = row_scales.size() != n;
    if (is_new) {
      row_scales.assign(n, 1);
      column_scales.assign(n, 1);
    }
    std::vector<double> row_maxima, column_maxima;
    for (int round = 0; round < (is_new ? 3 : 1); ++round) {
      row_maxima.assign(n, 0);
      column_maxima.assign(n, 0);
      for_each_entry(matrix, [&](const int i, const int j, const double value) {
        const double size = std::abs(value) * row_scales[i] * column_scales[j];
        if (size > row_maxima[i])
          row_maxima[i] = size;
        if (size > column_maxima[j])
          column_maxima[j] = size;
      });
      for (std::size_t i = 0; i < n; ++i) {
        row_scales[i] /= row_maxima[i] > 0 ? std::sqrt(row_maxima[i]) : 1;
        column_scales[i] /= column_maxima[i] > 0 ? std::sqrt(column_maxima[i]) : 1;
      }
    }
  }

  /// Lists the front's unknowns, and gives how many of them may be pivots.
  template <typename Number>
  std::size_t open(const AssemblyTree::Front &front,
                   const std::vector<Complement<Number>> &complements, DenseFront<Number> &dense) {
    const auto list = [&](std::vector<unsigned int> Complement<Number>::*member,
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
    list(&Complement<Number>::rows, dense.rows, row_places);
    list(&Complement<Number>::columns, dense.columns, column_places);
    dense.clear();
    return dense.size - front.boundary.size();
  }

  template <typename Number>
  void add(const AssemblyTree::Entry &entry, const Number value, DenseFront<Number> &dense) const {
    const unsigned int i = row_places[entry.row], j = column_places[entry.column];
    Number &sum = is_symmetric ? dense.column(std::min(i, j))[std::max(i, j)] : dense.column(j)[i];
    sum += value;
  }

  template <typename Number>
  void add(Complement<Number> complement, DenseFront<Number> &dense) const {
    for (unsigned int &row : complement.rows)
      row = row_places[row];
    const std::size_t n = complement.rows.size();
    // Most rows keep their neighbours, and such runs are added as vectors.
    std::vector<std::size_t> ends;
    for (std::size_t i = 1; i <= n; ++i)
      if (i == n || complement.rows[i] != complement.rows[i - 1] + 1)
        ends.push_back(i);
    const Number *__restrict value = complement.values.data();
    for (std::size_t j = 0; j < n; ++j) {
      Number *column = dense.column(column_places[complement.columns[j]]);
      std::size_t i = is_symmetric ? j : 0;
      for (const std::size_t end : ends)
        for (Number *__restrict sum = i < end ? column + complement.rows[i] : nullptr; i < end; ++i)
          *sum++ += *value++;
    }
  }

  template <typename Number>
  Complement<Number> close(DenseFront<Number> &dense, const std::size_t n_pivots,
                           const std::size_t n_delayed) const {
    Complement<Number> result{{dense.rows.begin() + n_pivots, dense.rows.end()},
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
  unsigned int n_failures = 0;
  AssemblyTree tree;
  InPrecision<float> single;
  InPrecision<double> precise;
  /// These are in the matrix's own numbering.
  std::vector<double> row_scales, column_scales;
  /// Where each unknown is in the front at hand.
  std::vector<unsigned int> row_places, column_places;
  double n_operations = 0, n_entries = 0;
};

} // namespace

std::unique_ptr<Factors> make_multifrontal(const bool is_symmetric) {
  return std::make_unique<Multifrontal>(is_symmetric);
}

} // namespace ifem
