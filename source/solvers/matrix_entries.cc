#include <ifem/solvers/matrix_entries.h>

#include <algorithm>
#include <numeric>

namespace ifem {

void MatrixEntries::merge() {
  if (values.empty())
    return;
  // A counting sort by rows.
  std::vector<std::size_t> next(*std::max_element(rows.begin(), rows.end()) + 2);
  for (const int row : rows)
    ++next[row + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<unsigned int> order(values.size());
  for (std::size_t k = 0; k < values.size(); ++k)
    order[next[rows[k]]++] = k;

  MatrixEntries merged;
  merged.reserve(values.size());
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
