#include <ifem/solvers/substitution.h>

namespace ifem {

namespace {

class SubstitutingFactors : public Factors {
public:
  explicit SubstitutingFactors(std::unique_ptr<Factors> factors) : factors(std::move(factors)) {}

  std::string factorize(MatrixEntries &matrix, bool /*has_new_sparsity*/) override {
    MatrixEntries merged = matrix;
    merged.merge();
    find_pairs(merged);
    reduce(merged);
    return factors->factorize(reduced, true);
  }

  void solve(std::vector<double> &values) override {
    AssertDimension(values.size(), places.size() - 1);
    std::vector<double> x(reduced.own_rows.size());
    for (std::size_t i = 1; i < places.size(); ++i)
      if (!is_pair_row(i))
        x[places[i] - 1] = values[i - 1];
    for (std::size_t k = 0; k < known.values.size(); ++k)
      x[known.rows[k] - 1] -= known.values[k] * values[known.columns[k] - 1];
    factors->solve(x);

    const std::vector<double> rhs = values;
    for (std::size_t j = 1; j < places.size(); ++j)
      if (const Pair &pair = pairs[j]; pair.row == 0)
        values[j - 1] = x[places[j] - 1];
      else
        values[j - 1] = (rhs[pair.row - 1] - pair.diagonal * x[places[j] - 1]) / pair.other;
  }

  double cost() const override { return factors->cost(); }

private:
  /// The row diagonal x_row + other x_j = rhs of a substituted unknown j. Row j takes its place.
  struct Pair {
    int row = 0;
    double diagonal = 0, other = 0;
  };

  bool is_pair_row(const std::size_t i) const { return is_paired[i] && pairs[i].row == 0; }

  /// The entries are ordered by rows.
  void find_pairs(const MatrixEntries &matrix) {
    pairs.assign(matrix.own_rows.size() + 1, {});
    is_paired.assign(pairs.size(), false);
    for (std::size_t first = 0, last = 0; first < matrix.rows.size(); first = last) {
      const int i = matrix.rows[first];
      while (last < matrix.rows.size() && matrix.rows[last] == i)
        ++last;
      if (last - first != 2)
        continue;
      const std::size_t diagonal = matrix.columns[first] == i ? first : first + 1,
                        other = 2 * first + 1 - diagonal;
      const int j = matrix.columns[other];
      if (matrix.columns[diagonal] == i && matrix.values[other] != 0 && !is_paired[i] &&
          !is_paired[j]) {
        pairs[j] = {i, matrix.values[diagonal], matrix.values[other]};
        is_paired[i] = is_paired[j] = true;
      }
    }
  }

  void reduce(const MatrixEntries &matrix) {
    reduced = known = {};
    places.assign(pairs.size(), 0);
    int n = 0;
    for (std::size_t i = 1; i < places.size(); ++i)
      places[i] = pairs[i].row == 0 ? ++n : 0;
    for (std::size_t j = 1; j < places.size(); ++j)
      if (pairs[j].row != 0)
        places[j] = places[pairs[j].row];
    reduced.own_rows.resize(n);

    for (std::size_t k = 0; k < matrix.values.size(); ++k) {
      const int i = matrix.rows[k], j = matrix.columns[k];
      if (is_pair_row(i))
        continue;
      const Pair &pair = pairs[j];
      reduced.add(places[i], places[j],
                  matrix.values[k] * (pair.row == 0 ? 1 : -pair.diagonal / pair.other));
      if (pair.row != 0)
        known.add(places[i], pair.row, matrix.values[k] / pair.other);
    }
    reduced.merge();
  }

  std::unique_ptr<Factors> factors;
  /// These three are by the indices of the whole matrix, which count from 1.
  std::vector<Pair> pairs;
  std::vector<bool> is_paired;
  std::vector<int> places;
  /// The second takes the right-hand sides of the pairs' rows to those of the first.
  MatrixEntries reduced, known;
};

} // namespace

std::unique_ptr<Factors> with_substitution(std::unique_ptr<Factors> factors) {
  return std::make_unique<SubstitutingFactors>(std::move(factors));
}

} // namespace ifem
