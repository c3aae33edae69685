#include <ifem/geometry/cuts/wall_sides.h>

namespace ifem {

template <int dim>
WallSides<dim>::WallSides(Polyhedron<dim> wetted, const CellLocator<dim> &locator,
                          const Periods<dim> &periods)
    : surface(std::move(wetted)), locator(locator), periods(periods) {}

template <int dim>
const typename WallSides<dim>::Side &WallSides<dim>::side_of(const unsigned int cell) const {
  const auto [entry, is_new] = sides.try_emplace(cell);
  if (!is_new || surface.surface.facets.empty())
    return entry->second;
  const CellMap<dim> &map = locator.cells[cell];
  // A wall through the very centres would leave the choice to round-off.
  Tensor<1, dim> x = map.center();
  for (int d = 0; d < dim; ++d)
    x[d] += 1e-4 * std::sqrt(d + 2.) * map.min_length();

  std::vector<unsigned int> near;
  std::pair<double, unsigned int> best(std::numeric_limits<double>::infinity(), 0);
  for (double radius = map.min_length() / 2; best.first > radius / 2; radius *= 2) {
    const Box<dim> range = Box<dim>(x, x).padded(radius);
    for (const Tensor<1, dim> &shift : periods.shifts(range, surface.box)) {
      surface.tree.find(range.moved(shift), near);
      for (const unsigned int f : near)
        if (const std::pair own(distance_to_facet<dim>(surface.surface.corners(f), x + shift), f);
            own < best) {
          best = own;
          const Tensor<1, dim> area = surface.surface.area(f);
          entry->second = {surface.surface.center(f) - shift, area / area.norm()};
        }
    }
  }
  return entry->second;
}

template <int dim>
bool WallSides<dim>::part(const unsigned int cell, const unsigned int neighbor,
                          const Tensor<1, dim> &shift) const {
  const Side own = side_of(cell), other = side_of(neighbor);
  return are_back_to_back(own, {other.point - shift, other.normal});
}

/// It is the cell on that side whose centre is nearest to the point one cell across the wall.
template <int dim>
std::optional<unsigned int> WallSides<dim>::find_donor(const unsigned int cell,
                                                       const Side &far) const {
  const CellMap<dim> &map = locator.cells[cell];
  const Side own = side_of(cell);
  const Tensor<1, dim> target = map.center() - map.max_length() * own.normal;
  std::vector<typename CellLocator<dim>::Image> near;
  locator.find_near(map.box(), near);
  std::optional<unsigned int> donor;
  double least = std::numeric_limits<double>::infinity();
  for (const auto &[other, shift] : near)
    if (const double distance = (locator.cells[other].center() - target).norm();
        shift.norm() == 0 && distance < (1 - 1e-6) * least &&
        are_back_to_back(own, side_of(other)) && side_of(other).normal * far.normal > 0) {
      least = distance;
      donor = other;
    }
  return donor;
}

template <int dim>
std::pair<std::size_t, unsigned int>
WallSides<dim>::find_far_side(const unsigned int cell, const unsigned int outer_faces,
                              std::vector<CutFacet<dim>> &parts) const {
  const CellMap<dim> &map = locator.cells[cell];
  const Side own = side_of(cell);
  const Frame<dim> frame = map.frame_at(map.invert(Tensor<1, dim, Simd>(map.center())));
  const auto area_of = [&](const CutFacet<dim> &part) {
    return facet_area<dim>(part.corners) * lane(frame.inverse_jacobian, 0);
  };
  const auto is_outer = [&](const CutFacet<dim> &part) {
    for (unsigned int face = 0; face < 2 * dim; ++face)
      if (((outer_faces >> face) & 1U) == 1 &&
          std::all_of(part.piece.begin(), part.piece.end(), [&](const PieceVertex<dim> &vertex) {
            return vertex.reference[face / 2] == face % 2;
          }))
        return true;
    return false;
  };
  const auto first =
      std::stable_partition(parts.begin(), parts.end(), [&](const CutFacet<dim> &part) {
        return area_of(part) * own.normal >= 0 || is_outer(part);
      });
  if (first == parts.end())
    return {0, cell};

  Side far;
  double n_vertices = 0;
  for (auto part = first; part != parts.end(); ++part) {
    far.normal += area_of(*part);
    for (const PieceVertex<dim> &vertex : part->piece) {
      far.point += vertex.reference;
      ++n_vertices;
      for (auto other = parts.begin(); other != first; ++other)
        for (const PieceVertex<dim> &near : other->piece)
          if ((near.reference - vertex.reference).norm_square() < 1e-16 && !is_outer(*other))
            return {0, cell};
    }
  }
  far = {lane(map.frame_at(Tensor<1, dim, Simd>(far.point / n_vertices)).position, 0),
         far.normal / far.normal.norm()};
  const std::optional<unsigned int> donor =
      are_back_to_back(own, far) ? find_donor(cell, far) : std::nullopt;
  return {donor ? parts.end() - first : 0, donor.value_or(cell)};
}

template class WallSides<2>;
template class WallSides<3>;

} // namespace ifem
