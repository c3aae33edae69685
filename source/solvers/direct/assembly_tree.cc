#include <ifem/solvers/direct/assembly_tree.h>

#include <trilinos_amd.h>

#include <algorithm>
#include <new>
#include <numeric>

namespace ifem {

namespace {

using Front = AssemblyTree::Front;

/// For each unknown, the later ones that it is coupled to.
struct LaterNeighbors {
  /// `for_each_edge(take)` calls `take(i, j)`, for any pair any number of times.
  template <typename ForEachEdge>
  LaterNeighbors(const int n, const ForEachEdge &for_each_edge) : begins(n + 2) {
    for_each_edge([&](const int i, const int j) { ++begins[std::min(i, j) + 2]; });
    std::partial_sum(begins.begin(), begins.end(), begins.begin());
    items.resize(begins.back());
    for_each_edge(
        [&](const int i, const int j) { items[begins[std::min(i, j) + 1]++] = std::max(i, j); });
    begins.pop_back();

    std::vector<int> seen_from(n, -1);
    int size = 0;
    for (int i = 0; i < n; ++i) {
      seen_from[i] = i;
      for (int k = std::exchange(begins[i], size); k < begins[i + 1]; ++k) {
        const int j = items[size] = items[k];
        size += std::exchange(seen_from[j], i) != i ? 1 : 0;
      }
    }
    begins[n] = size;
  }

  std::vector<int> begins, items;
};

/// A front takes the next unknown as a pivot too, if that adds few zeros to its factors.
class FrontBuilder {
public:
  explicit FrontBuilder(const LaterNeighbors &graph)
      : graph(graph), children(graph.begins.size() - 1), marks(children.size(), none) {}

  std::vector<Front> build() {
    for (unsigned int j = 0; j < children.size(); ++j) {
      if (!try_to_extend(j)) {
        close();
        fronts.push_back({j, 0, {}, {}});
        n_zeros = 0;
        add_pivot(j);
      }
    }
    close();
    return std::move(fronts);
  }

private:
  static constexpr unsigned int none = -1;

  /// Adds to the last front's boundary what the pivot j is coupled to.
  void widen(const unsigned int j) {
    const auto take = [&, last = fronts.size() - 1](const unsigned int i) {
      if (i != j && std::exchange(marks[i], last) != last)
        fronts.back().boundary.push_back(i);
    };
    std::for_each(graph.items.data() + graph.begins[j], graph.items.data() + graph.begins[j + 1],
                  take);
    for (const unsigned int child : children[j])
      std::for_each(fronts[child].boundary.begin(), fronts[child].boundary.end(), take);
  }

  void add_pivot(const unsigned int j) {
    widen(j);
    Front &front = fronts.back();
    front.children.insert(front.children.end(), children[j].begin(), children[j].end());
    ++front.n_pivots;
  }

  bool try_to_extend(const unsigned int j) {
    if (fronts.empty() || marks[j] != fronts.size() - 1)
      return false;
    Front &front = fronts.back();
    const std::size_t before = front.boundary.size();
    widen(j);
    const std::size_t zeros = n_zeros + (front.boundary.size() - before) * front.n_pivots;
    if (zeros > 16 + front.n_pivots * front.boundary.size() / 12) {
      front.boundary.resize(before);
      return false;
    }
    n_zeros = zeros;
    add_pivot(j);
    return true;
  }

  void close() {
    if (fronts.empty())
      return;
    std::vector<unsigned int> &boundary = fronts.back().boundary;
    std::sort(boundary.begin(), boundary.end());
    boundary.erase(boundary.begin(),
                   std::lower_bound(boundary.begin(), boundary.end(),
                                    fronts.back().first + fronts.back().n_pivots));
    if (!boundary.empty())
      children[boundary[0]].push_back(fronts.size() - 1);
  }

  const LaterNeighbors &graph;
  std::vector<Front> fronts;
  /// For each unknown: the fronts whose boundary begins with it, and the last that has it.
  std::vector<std::vector<unsigned int>> children;
  std::vector<unsigned int> marks;
  std::size_t n_zeros = 0;
};

} // namespace

AssemblyTree::AssemblyTree(const MatrixEntries &matrix)
    : numbers(matrix.own_rows.size()), entries(matrix.values.size()) {
  const int n = static_cast<int>(numbers.size());
  if (n == 0)
    return;
  LaterNeighbors graph(n, [&](const auto &take) {
    for (std::size_t k = 0; k < entries.size(); ++k)
      take(matrix.rows[k] - 1, matrix.columns[k] - 1);
  });
  // It takes a null pointer for an error.
  graph.items.reserve(1);
  std::vector<int> order(n);
  if (trilinos_amd_order(n, graph.begins.data(), graph.items.data(), order.data(), nullptr,
                         nullptr) < 0)
    throw std::bad_alloc();
  for (int i = 0; i < n; ++i)
    numbers[order[i]] = i;

  fronts = FrontBuilder(LaterNeighbors(n, [&](const auto &take) {
             for (int i = 0; i < n; ++i)
               for (int k = graph.begins[i]; k < graph.begins[i + 1]; ++k)
                 take(numbers[i], numbers[graph.items[k]]);
           })).build();

  // A counting sort of the entries by their fronts.
  std::vector<unsigned int> front_of(n);
  for (unsigned int f = 0; f < fronts.size(); ++f)
    std::fill_n(&front_of[fronts[f].first], fronts[f].n_pivots, f);
  std::vector<std::size_t> next(fronts.size() + 1);
  const auto for_each_entry = [&](const auto &take) {
    for (unsigned int k = 0; k < entries.size(); ++k) {
      const Entry entry{numbers[matrix.rows[k] - 1], numbers[matrix.columns[k] - 1], k};
      take(front_of[std::min(entry.row, entry.column)], entry);
    }
  };
  for_each_entry([&](const unsigned int f, const Entry & /*entry*/) { ++next[f + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  for_each_entry([&](const unsigned int f, const Entry &entry) { entries[next[f]++] = entry; });
  for (unsigned int f = 0; f < fronts.size(); ++f)
    fronts[f].end_of_entries = next[f];
}

} // namespace ifem
