#include <ifem/input/sample_points.h>

#include <algorithm>
#include <cmath>

namespace ifem {

namespace {

constexpr double no_effect = -std::numeric_limits<double>::infinity();
constexpr unsigned int n_outermost = 6, n_scattered = 4;

/// Numbers in [-1, 1] that look random from point to point, in several series.
double jitter(const Tensor<1, 3> &x, const unsigned int series) {
  return std::sin((series + 1) * (1009 * x[0] + 1433 * x[1] + 1777 * x[2] + 1));
}

} // namespace

SamplePoints::SamplePoints(const Formula &formula, const double end, const double length)
    : expression(formula), length(length), is_separable(expression.is_separable()),
      weights(expression.nodes.size()) {
  expression.set_time({0, end});
  for (unsigned int i = 0; i < expression.nodes.size(); ++i)
    if (expression.nodes[i].uses_time && expression.nodes[i].operands.empty())
      leaves.push_back(i);
  best.resize(leaves.size() + (is_separable ? 0 : n_outermost + n_scattered));
}

void SamplePoints::weigh_nodes() {
  for (const unsigned int root : expression.roots)
    weights[root] = 0;
  for (std::size_t i = weights.size(); i-- > 0;) {
    const Expression::Node &node = expression.nodes[i];
    if (!node.uses_time)
      continue;
    if (node.uses_position)
      weights[i] += std::log(std::min(node.bounds.width(), 1e300));
    for (const unsigned int operand : node.operands)
      weights[operand] = weights[i];
    if (node.kind == Expression::Node::Kind::choice) {
      const Interval &test = expression.nodes[node.operands[0]].bounds;
      if (!test.may_be_true() || !test.may_be_false())
        weights[node.operands[test.may_be_true() ? 2 : 1]] = no_effect;
    }
  }
}

void SamplePoints::score(const Tensor<1, 3> &point) {
  expression.set_position(point);
  weigh_nodes();
  const Tensor<1, 3> x = point / length;
  // Ties, which round-off must not decide, go the same way for all leaves.
  const double tie_break = 1e-6 * jitter(x, 0);
  auto candidate = best.begin();
  const auto offer = [&](const double score) {
    if (score + tie_break > candidate->score)
      *candidate = {score + tie_break, point};
    ++candidate;
  };
  bool has_effect = false;
  for (const unsigned int leaf : leaves) {
    offer(weights[leaf]);
    has_effect = has_effect || weights[leaf] > no_effect;
  }
  if (is_separable || !has_effect)
    return;
  for (unsigned int i = 0; i < n_outermost; ++i)
    offer(i % 2 == 0 ? x[i / 2] : -x[i / 2]);
  for (unsigned int i = 1; i <= n_scattered; ++i)
    offer(jitter(x, i));
}

std::vector<Tensor<1, 3>> SamplePoints::choose(const Ranks &ranks) const {
  std::vector<double> own;
  for (const auto &[score, point] : best)
    own.insert(own.end(), {score, point[0], point[1], point[2]});
  const std::vector<double> all = ranks.concatenate(own);

  std::vector<Tensor<1, 3>> points;
  for (std::size_t first = 0; first < own.size(); first += 4) {
    std::size_t winner = first;
    for (std::size_t i = first; i < all.size(); i += own.size())
      winner = all[i] > all[winner] ? i : winner;
    const Tensor<1, 3> point({all[winner + 1], all[winner + 2], all[winner + 3]});
    if (all[winner] > no_effect && std::count(points.begin(), points.end(), point) == 0)
      points.push_back(point);
  }
  return points;
}

} // namespace ifem
