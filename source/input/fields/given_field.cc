#include <ifem/base/text.h>
#include <ifem/input/fields/given_field.h>
#include <ifem/input/formula.h>

#include <numeric>

namespace ifem {

namespace {

using FieldPoint = Tensor<1, 3>;
using Barycentric = std::array<double, 4>;

/// Returns the weights of the corners in the projection of x on their span.
Barycentric project_on_span(const boost::container::static_vector<FieldPoint, 4> &corners,
                            const FieldPoint &x) {
  // The rows that no edge needs keep the matrix regular.
  Tensor<2, 3> gram;
  FieldPoint rhs;
  for (std::size_t i = 0; i < 3; ++i) {
    gram[i][i] = 1;
    for (std::size_t j = 0; std::max(i, j) + 1 < corners.size(); ++j)
      gram[i][j] = (corners[i + 1] - corners[0]) * (corners[j + 1] - corners[0]);
    rhs[i] = i + 1 < corners.size() ? (corners[i + 1] - corners[0]) * (x - corners[0]) : 0;
  }
  if (!(determinant(gram) > 1e-14 * gram[0][0] * gram[1][1] * gram[2][2]))
    return {-1, -1, -1, -1};
  const FieldPoint parts = invert(gram) * rhs;
  return {1 - parts[0] - parts[1] - parts[2], parts[0], parts[1], parts[2]};
}

/// Returns the distance of x from a simplex, and the weights of the corners in its nearest point.
std::pair<double, Barycentric>
nearest_in(const boost::container::static_vector<FieldPoint, 4> &corners, const FieldPoint &x) {
  const Barycentric weights = project_on_span(corners, x);
  std::pair<double, Barycentric> best(std::numeric_limits<double>::infinity(), weights);
  FieldPoint way = x;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    way -= weights[i] * corners[i];
    if (weights[i] >= 0)
      continue;
    auto rest = corners;
    rest.erase(rest.begin() + i);
    auto own = nearest_in(rest, x);
    std::rotate(own.second.begin() + i, own.second.end() - 1, own.second.end());
    best = std::min(best, own);
  }
  return std::isfinite(best.first) ? best : std::pair(way.norm(), weights);
}

/// Points in a plane or on a line say nothing of the slope across it, whatever their round-off. So
/// this inverts their second moments only in the directions in which they spread.
Tensor<2, 3> invert_on_span(Tensor<2, 3> spread) {
  const double size = std::max(trace(spread), std::numeric_limits<double>::min());
  spread /= size;
  Tensor<2, 3> damped = spread * spread;
  for (int d = 0; d < 3; ++d)
    damped[d][d] += 1e-7;
  return invert(damped) * spread / size;
}

} // namespace

GivenField::GivenField(FieldData given, const unsigned int dimension, const double given_reach,
                       Place place)
    : data(std::move(given)), dimension(dimension), place(std::move(place)) {
  std::vector<Box<3>> boxes;
  for (FieldPoint &x : data.points) {
    x[2] = dimension == 2 ? 0 : x[2];
    box.include(x);
    if (data.simplices.empty())
      boxes.emplace_back(x, x);
  }
  for (const FieldData::Simplex &simplex : data.simplices) {
    boxes.emplace_back();
    for (const unsigned int v : simplex.points)
      boxes.back().include(data.points[v]);
  }
  if (!(box.extent().norm() > 0))
    this->place.fail("the data are all in one place");
  tree = BoxTree<3>(boxes);
  const FieldPoint center = std::accumulate(data.points.begin(), data.points.end(), FieldPoint()) /
                            static_cast<double>(data.points.size());
  Tensor<2, 3> spread;
  for (const FieldPoint &x : data.points)
    spread += outer_product(x - center, x - center);
  span = spread * invert_on_span(spread);
  reach = given_reach > 0 ? given_reach : box.extent().norm() / 4;
}

void GivenField::add_values(const std::size_t index, const double weight) const {
  for (unsigned int k = 0; k < data.n_components; ++k)
    last_values[k] += weight * data.values[index * data.n_components + k];
}

template <typename Test>
void GivenField::search(const FieldPoint &x, const Test &is_enough) const {
  const double size = box.extent().norm(),
               spacing = size / static_cast<double>(std::pow(data.points.size(), 1. / dimension));
  for (double radius = data.simplices.empty() ? spacing : 1e-9 * size; radius < 4 * (size + reach);
       radius = std::max(2 * radius, spacing / 8)) {
    tree.find(Box<3>(x, x).padded(radius), near);
    if (is_enough(radius))
      return;
  }
}

double GivenField::interpolate(const FieldPoint &x) const {
  std::tuple<double, unsigned int, Barycentric> best(std::numeric_limits<double>::infinity(), 0,
                                                     {});
  search(x, [&](const double radius) {
    for (const unsigned int s : near) {
      boost::container::static_vector<FieldPoint, 4> corners;
      for (const unsigned int v : data.simplices[s].points)
        corners.push_back(data.points[v]);
      if (const auto [distance, weights] = nearest_in(corners, x); distance <= radius)
        best = std::min(best, {distance, s, weights});
    }
    return std::isfinite(std::get<0>(best));
  });
  const auto &[distance, s, weights] = best;
  if (!std::isfinite(distance))
    return distance;
  if (!data.is_nodal)
    add_values(data.simplices[s].cell, 1);
  for (std::size_t i = 0; i < data.simplices[s].points.size() && data.is_nodal; ++i)
    add_values(data.simplices[s].points[i], weights[i]);
  return distance;
}

/// The weights are those of Franke and Little. They vanish at the first point that is left out, so
/// the fit is continuous.
GivenField::Fit GivenField::fit_to_nearest(const FieldPoint &x, const std::size_t n) const {
  std::vector<std::pair<double, unsigned int>> sorted;
  search(x, [&](const double radius) {
    sorted.clear();
    for (const unsigned int v : near)
      if (const double distance = (data.points[v] - x).norm(); distance <= radius)
        sorted.emplace_back(distance, v);
    return sorted.size() >= n;
  });
  if (sorted.size() < n)
    return {{}, std::numeric_limits<double>::infinity(), 0};
  std::sort(sorted.begin(), sorted.end());
  const double limit = (n == data.points.size() ? 2 : 1 + 1e-6) * sorted[n - 1].first;

  Fit result{{}, sorted[0].first, 0};
  double total = 0;
  for (const auto &[distance, v] : sorted)
    if (distance < limit)
      total += result.weights
                   .emplace_back(v, std::pow((limit - distance) / (distance + 1e-6 * limit), 2))
                   .second;
  FieldPoint center;
  for (auto &[v, weight] : result.weights)
    center += (weight /= total) * data.points[v];
  Tensor<2, 3> spread;
  for (const auto &[v, weight] : result.weights)
    spread += weight * outer_product(data.points[v] - center, data.points[v] - center);

  const FieldPoint direction = invert_on_span(spread) * (x - center);
  for (auto &[v, weight] : result.weights)
    weight *= 1 + direction * (data.points[v] - center);
  result.miss = (span * (x - center - spread * direction)).norm() / limit;
  return result;
}

/// The nearest points may all lie in one slice of a scan. It then takes more, to reach the next.
double GivenField::fit(const FieldPoint &x) const {
  constexpr double max_miss = 1e-4;
  constexpr std::size_t max_points = 2000;
  std::size_t n = std::min<std::size_t>(dimension == 2 ? 13 : 25, data.points.size());
  Fit best = fit_to_nearest(x, n);
  while (best.miss > max_miss && n < std::min(max_points, data.points.size())) {
    n = std::min(3 * n, data.points.size());
    if (Fit wider = fit_to_nearest(x, n); wider.miss < max_miss)
      best = std::move(wider);
  }
  for (const auto &[v, weight] : best.weights)
    add_values(v, weight);
  return best.distance;
}

const std::array<double, 3> &GivenField::operator()(FieldPoint x) const {
  x[2] = dimension == 2 ? 0 : x[2];
  if (last_point == x)
    return last_values;
  last_point.reset();
  last_values = {};
  const double distance = data.simplices.empty() ? fit(x) : interpolate(x);
  if (distance > reach)
    throw FormulaError(place.name + ": the field is needed at " + to_text(x) + ", which is over " +
                       to_text(reach) + " from its data. They span " + to_text(box.lower) + " to " +
                       to_text(box.upper) + "; check its Scale and Offset, or raise its Reach");
  last_point = x;
  return last_values;
}

} // namespace ifem
