#include <ifem/solvers/matrix_entries.h>

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace ifem::testing {
namespace {

std::map<std::pair<int, int>, double> sums_of(const MatrixEntries &entries) {
  std::map<std::pair<int, int>, double> sums;
  for (std::size_t k = 0; k < entries.values.size(); ++k)
    sums[{entries.rows[k], entries.columns[k]}] += entries.values[k];
  return sums;
}

TEST(MatrixEntries, MergingKeepsTheMatrixWithOneEntryAPlace) {
  std::mt19937 random(1);
  for (const unsigned int n : {0, 1, 20, 2000}) {
    MatrixEntries entries;
    entries.own_rows = {3, MatrixEntries::left_out};
    for (unsigned int k = 0; k < n; ++k)
      entries.add(3 * (random() % 9), random() % 30, k + 1);
    MatrixEntries merged = entries;
    merged.merge();
    EXPECT_EQ(sums_of(merged), sums_of(entries));
    EXPECT_EQ(merged.values.size(), sums_of(entries).size());
    EXPECT_EQ(merged.own_rows, entries.own_rows);
  }
}

} // namespace
} // namespace ifem::testing
