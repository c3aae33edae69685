#include <ifem/geometry/cuts/cell_pieces.h>

#include <deal.II/base/quadrature_lib.h>

#include <boost/pending/disjoint_sets.hpp>

#include <map>
#include <numeric>

namespace ifem {

namespace {

/// Calls `visit(corners, share)` for the simplices of a piece, with their unit coordinates as rows.
template <int dim, typename Visit>
void for_each_simplex(const Piece<dim> &piece, const Visit &visit) {
  for (unsigned int last = dim - 1; last < piece.size(); ++last) {
    Tensor<2, dim> barycentric, corners;
    for (int i = 0; i < dim; ++i) {
      const PieceVertex<dim> &vertex = piece[i == 0 ? 0 : last + 1 - dim + i];
      barycentric[i] = vertex.barycentric;
      corners[i] = vertex.reference;
    }
    visit(corners, std::max(determinant(barycentric), 0.));
  }
}

/// Its points have barycentric coordinates, and its weights add up to 1.
template <int dim>
const std::vector<std::pair<Tensor<1, dim>, double>> &simplex_rule(const unsigned int n) {
  static std::map<unsigned int, std::vector<std::pair<Tensor<1, dim>, double>>> rules;
  auto &rule = rules[n];
  if (rule.empty()) {
    using Simplex =
        std::conditional_t<dim == 2, dealii::QGauss<1>, dealii::QWitherdenVincentSimplex<2>>;
    const Simplex simplex(n);
    for (unsigned int q = 0; q < simplex.size(); ++q) {
      Tensor<1, dim> barycentric;
      barycentric[0] = 1;
      for (int d = 1; d < dim; ++d)
        barycentric[0] -= barycentric[d] = simplex.point(q)[d - 1];
      rule.emplace_back(barycentric, (dim - 1) * simplex.weight(q));
    }
  }
  return rule;
}

} // namespace

template <int dim>
CellPieces<dim>::CellPieces(const CellMap<dim> &map, const Polyhedron<dim> &surface,
                            const std::vector<unsigned int> &facets)
    : surface(surface) {
  const Frame<dim> frame = map.frame_at({});
  const Tensor<1, dim> origin = lane(frame.position, 0);
  const Tensor<2, dim> inverse = lane(frame.inverse_jacobian, 0);
  for (const unsigned int f : facets) {
    std::array<Tensor<1, dim>, dim> corners = surface.corners(f);
    for (Tensor<1, dim> &x : corners)
      x = inverse * (x - origin);
    if (const Piece<dim> piece = clip_to_unit_cell<dim>(corners); !piece.empty())
      pieces.push_back({f, corners, piece});
  }
}

template <int dim>
double CellPieces<dim>::share(const unsigned int p) const {
  double sum = 0;
  for_each_simplex<dim>(pieces[p].piece, [&](const auto &, const double part) { sum += part; });
  return sum;
}

template <int dim>
Tensor<1, dim> CellPieces<dim>::center(const unsigned int p) const {
  Tensor<1, dim> sum;
  for (const PieceVertex<dim> &vertex : pieces[p].piece)
    sum += vertex.reference;
  return sum / static_cast<double>(pieces[p].piece.size());
}

template <int dim>
unsigned int CellPieces<dim>::faces(const unsigned int p) const {
  unsigned int bits = 0;
  for (const PieceVertex<dim> &vertex : pieces[p].piece)
    bits |= vertex.faces;
  return bits;
}

template <int dim>
void CellPieces<dim>::add_points(const unsigned int p, const unsigned int n,
                                 std::vector<SurfacePoint<dim>> &points) const {
  const Tensor<1, dim> area = surface.area(pieces[p].facet);
  const auto &rule = simplex_rule<dim>(n);
  for_each_simplex<dim>(pieces[p].piece, [&](const Tensor<2, dim> &corners, const double part) {
    for (std::size_t q = 0; q < rule.size() && part * area.norm_square() > 0; ++q)
      points.push_back({rule[q].first * corners, rule[q].second * part * area});
  });
}

/// The cell is convex, so a ray to a piece stays in it. It aims at the piece that looks largest.
template <int dim>
typename CellPieces<dim>::Sight
CellPieces<dim>::look_from(const Tensor<1, dim> &point,
                           const std::vector<unsigned int> &among) const {
  std::pair<double, unsigned int> largest(-1, 0);
  for (const unsigned int p : among)
    largest =
        std::max(largest, {std::abs(facet_area<dim>(pieces[p].corners) * (center(p) - point)) *
                               (share(p) + 1e-30),
                           p});
  const Tensor<1, dim> target = center(largest.second);
  std::pair<double, unsigned int> first(1 - 1e-12, largest.second);
  for (const unsigned int p : among)
    if (const auto [weights, part] = crossing<dim>(pieces[p].corners, point, target);
        part > 0 && part < first.first &&
        std::all_of(&weights[0], &weights[0] + dim, [](const double w) { return w > -1e-13; }))
      first = {part, p};
  return {first.second, facet_area<dim>(pieces[first.second].corners) * (target - point) > 0};
}

template <int dim>
typename CellPieces<dim>::Sight CellPieces<dim>::look_from(const Tensor<1, dim> &point) const {
  std::vector<unsigned int> all(pieces.size());
  std::iota(all.begin(), all.end(), 0);
  return look_from(point, all);
}

template <int dim>
std::vector<std::vector<unsigned int>> CellPieces<dim>::find_sheets() const {
  // These are the sides of the facets that reach into the cell, each with its piece.
  std::vector<std::pair<std::pair<unsigned int, unsigned int>, unsigned int>> sides;
  for (unsigned int p = 0; p < pieces.size(); ++p)
    for (int k = 0; k < dim; ++k)
      if (const Facet<dim> &facet = surface.facets[pieces[p].facet];
          std::any_of(pieces[p].piece.begin(), pieces[p].piece.end(),
                      [&](const PieceVertex<dim> &vertex) { return vertex.barycentric[k] == 0; }))
        sides.emplace_back(std::minmax(facet[(k + 1) % dim], facet[(k + dim - 1) % dim]), p);
  std::sort(sides.begin(), sides.end());
  boost::disjoint_sets_with_storage<> sets(pieces.size());
  for (std::size_t i = 1; i < sides.size(); ++i)
    if (sides[i].first == sides[i - 1].first)
      sets.union_set(sides[i].second, sides[i - 1].second);

  std::map<std::size_t, std::size_t> numbers;
  std::vector<std::vector<unsigned int>> sheets;
  for (unsigned int p = 0; p < pieces.size(); ++p) {
    const std::size_t number = numbers.try_emplace(sets.find_set(p), sheets.size()).first->second;
    sheets.resize(numbers.size());
    sheets[number].push_back(p);
  }
  return sheets;
}

/// Each sheet splits the cell in two. Two sheets bound one region if each is on the inner side of
/// the other, and both are on the same side of every third.
template <int dim>
std::vector<unsigned int> CellPieces<dim>::find_regions() const {
  const std::vector<std::vector<unsigned int>> sheets = find_sheets();
  std::map<std::vector<bool>, unsigned int> regions;
  std::vector<unsigned int> result(pieces.size());
  for (const std::vector<unsigned int> &own : sheets) {
    const unsigned int largest = *std::max_element(
        own.begin(), own.end(), [&](const auto a, const auto b) { return share(a) < share(b); });
    std::vector<bool> sides;
    sides.reserve(sheets.size());
    for (const std::vector<unsigned int> &other : sheets)
      sides.push_back(&other == &own || look_from(center(largest), other).is_inside);
    const unsigned int region = regions.try_emplace(sides, regions.size()).first->second;
    for (const unsigned int p : own)
      result[p] = region;
  }
  return result;
}

template class CellPieces<2>;
template class CellPieces<3>;

} // namespace ifem
