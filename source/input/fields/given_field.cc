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
  reach = given_reach > 0 ? given_reach : box.extent().norm() / 4;
}

void GivenField::add_values(const std::size_t index, const double weight) const {
  for (unsigned int k = 0; k < data.n_components; ++k)
    last_values[k] += weight * data.values[index * data.n_components + k];
}

double GivenField::interpolate(const FieldPoint &x, const double radius) const {
  std::tuple<double, unsigned int, Barycentric> best(std::numeric_limits<double>::infinity(), 0,
                                                     {});
  for (const unsigned int s : near) {
    boost::container::static_vector<FieldPoint, 4> corners;
    for (const unsigned int v : data.simplices[s].points)
      corners.push_back(data.points[v]);
    if (const auto [distance, weights] = nearest_in(corners, x); distance <= radius)
      best = std::min(best, {distance, s, weights});
  }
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
double GivenField::fit(const FieldPoint &x, const double radius) const {
  const std::size_t n = std::min<std::size_t>(dimension == 2 ? 13 : 25, data.points.size());
  std::vector<std::pair<double, unsigned int>> sorted;
  for (const unsigned int v : near)
    if (const double distance = (data.points[v] - x).norm(); distance <= radius)
      sorted.emplace_back(distance, v);
  if (sorted.size() < n)
    return std::numeric_limits<double>::infinity();
  std::sort(sorted.begin(), sorted.end());
  const double limit = (n == data.points.size() ? 2 : 1 + 1e-6) * sorted[n - 1].first;

  std::vector<double> weights;
  FieldPoint center;
  for (std::size_t i = 0; i < sorted.size() && sorted[i].first < limit; ++i)
    weights.push_back(std::pow((limit - sorted[i].first) / (sorted[i].first + 1e-6 * limit), 2));
  const double total = std::accumulate(weights.begin(), weights.end(), 0.);
  for (std::size_t i = 0; i < weights.size(); ++i)
    center += (weights[i] /= total) * data.points[sorted[i].second];
  Tensor<2, 3> spread;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const FieldPoint way = (data.points[sorted[i].second] - center) / limit;
    spread += weights[i] * outer_product(way, way);
  }

  // Points in a plane or on a line say nothing of the slope across it, whatever their round-off.
  const double size = std::max(trace(spread), 1e-30);
  spread /= size;
  Tensor<2, 3> damped = spread * spread;
  for (int d = 0; d < 3; ++d)
    damped[d][d] += 1e-7;
  const FieldPoint direction = invert(damped) * (spread * (x - center)) / (size * limit * limit);
  for (std::size_t i = 0; i < weights.size(); ++i)
    add_values(sorted[i].second,
               weights[i] * (1 + direction * (data.points[sorted[i].second] - center)));
  return sorted[0].first;
}

const std::array<double, 3> &GivenField::operator()(FieldPoint x) const {
  x[2] = dimension == 2 ? 0 : x[2];
  if (last_point == x)
    return last_values;
  last_point.reset();
  last_values = {};
  const double size = box.extent().norm(),
               spacing = size / static_cast<double>(std::pow(data.points.size(), 1. / dimension));
  double distance = std::numeric_limits<double>::infinity();
  for (double radius = data.simplices.empty() ? spacing : 1e-9 * size;
       !std::isfinite(distance) && radius < 4 * (size + reach);
       radius = std::max(2 * radius, spacing / 8)) {
    tree.find(Box<3>(x, x).padded(radius), near);
    distance = data.simplices.empty() ? fit(x, radius) : interpolate(x, radius);
  }
  if (distance > reach)
    throw FormulaError(place.name + ": the field is needed at " + to_text(x) + ", which is over " +
                       to_text(reach) + " from its data. They span " + to_text(box.lower) + " to " +
                       to_text(box.upper) + "; check its Scale and Offset, or raise its Reach");
  last_point = x;
  return last_values;
}

} // namespace ifem
