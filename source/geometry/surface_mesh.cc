#include <ifem/base/text.h>
#include <ifem/geometry/polyhedron.h>
#include <ifem/geometry/surface_mesh.h>

#include <map>

namespace ifem {

template <int dim>
double SurfacePatch<dim>::length() const {
  constexpr int n = 4;
  double longest = 0;
  for (int along = 0; along < dim - 1; ++along)
    for (const double across : {0., 1.}) {
      double sum = 0;
      Tensor<1, dim - 1> from, to;
      from[dim - 2 - along] = to[dim - 2 - along] = across;
      for (int i = 0; i < n; ++i) {
        from[along] = 1. * i / n;
        to[along] = (i + 1.) / n;
        sum += (map(to) - map(from)).norm();
      }
      longest = std::max(longest, sum);
    }
  return longest;
}

void add_triangle_patches(const std::function<Tensor<1, 3>(const std::array<double, 3> &)> &map,
                          const std::array<unsigned int, 3> &ids, const unsigned int region,
                          std::vector<SurfacePatch<3>> &patches) {
  for (unsigned int own = 0; own < 3; ++own)
    patches.push_back({[map, own](const Tensor<1, 2> &unit) {
                         std::array<double, 3> weights{};
                         weights[(own + 1) % 3] = unit[0] * (0.5 - unit[1] / 6);
                         weights[(own + 2) % 3] = unit[1] * (0.5 - unit[0] / 6);
                         weights[own] = 1 - weights[(own + 1) % 3] - weights[(own + 2) % 3];
                         return map(weights);
                       },
                       {ids[(own + 2) % 3], 0, ids[own], 0},
                       region});
}

template <int dim>
const std::vector<std::array<unsigned int, dim>> &cell_facets() {
  static const auto list = []() -> std::vector<std::array<unsigned int, dim>> {
    if constexpr (dim == 2)
      return {{0, 1}, {1, 2}};
    else
      return {{0, 1, 4}, {1, 2, 4}, {2, 5, 4}, {5, 8, 4},
              {8, 7, 4}, {7, 6, 4}, {6, 3, 4}, {3, 0, 4}};
  }();
  return list;
}

template <int dim>
SurfaceMesh<dim>::SurfaceMesh(const std::vector<SurfacePatch<dim>> &patches, const unsigned int n) {
  std::vector<Tensor<1, dim>> loose;
  std::vector<SideIds> ids;
  for (const SurfacePatch<dim> &patch : patches)
    for (unsigned int c = 0; c < (dim == 2 ? n : n * n); ++c) {
      ids.push_back(patch.ids);
      regions.push_back(patch.region);
      for (unsigned int i = 0; i < nodes_per_cell; ++i) {
        const std::array<unsigned int, 2> steps = {2 * (c % n) + i % 3, 2 * (c / n) + i / 3};
        Tensor<1, dim - 1> unit;
        for (int a = 0; a < dim - 1; ++a)
          unit[a] = 0.5 * steps[a] / n;
        loose.push_back(patch.map(unit));
      }
    }
  weld(loose);
  const unsigned int n_pieces = orient(ids);

  std::map<unsigned int, std::vector<Edge>> by_middle;
  const auto find_edges = [&] {
    by_middle.clear();
    for (unsigned int c = 0; c < cells.size(); ++c)
      for (unsigned int side = 0; side < 2 * (dim - 1); ++side)
        by_middle[side_nodes(c, side)[nodes_per_side / 2]].push_back({c, side, ids[c][side]});
    for (const auto &entry : by_middle)
      if (entry.second.size() == 1)
        edges.push_back(entry.second[0]);
  };
  find_edges();
  if (!edges.empty())
    return;
  if (n_pieces > 1)
    throw std::invalid_argument("it has " + std::to_string(n_pieces) +
                                " closed surfaces; make each a solid, or use Copies");
  Polyhedron<dim> polyhedron{nodes, {}};
  for (const Cell &cell : cells)
    for (Facet<dim> facet : cell_facets<dim>()) {
      for (unsigned int &v : facet)
        v = cell[v];
      polyhedron.facets.push_back(facet);
    }
  if (polyhedron.volume() < 0)
    for (unsigned int c = 0; c < cells.size(); ++c)
      flip(c, ids[c]);
}

template <int dim>
std::array<unsigned int, SurfaceMesh<dim>::nodes_per_side>
SurfaceMesh<dim>::side_nodes(const unsigned int c, const unsigned int side) const {
  if constexpr (dim == 2)
    return {cells[c][2 * side]};
  else {
    constexpr std::array<std::array<int, 3>, 4> rim = {
        {{6, 3, 0}, {2, 5, 8}, {0, 1, 2}, {8, 7, 6}}};
    return {cells[c][rim[side][0]], cells[c][rim[side][1]], cells[c][rim[side][2]]};
  }
}

template <int dim>
void SurfaceMesh<dim>::weld(const std::vector<Tensor<1, dim>> &loose) {
  Box<dim> box;
  std::vector<Box<dim>> points;
  for (const Tensor<1, dim> &x : loose) {
    box.include(x);
    points.emplace_back(x, x);
  }
  // Some files have single precision.
  const double tolerance = 1e-6 * box.extent().norm();
  const BoxTree<dim> tree(points);
  std::vector<unsigned int> numbers(loose.size(), -1), near;
  cells.resize(loose.size() / nodes_per_cell);
  for (std::size_t i = 0; i < loose.size(); ++i) {
    if (numbers[i] >= nodes.size()) {
      tree.find(points[i].padded(tolerance), near);
      for (const unsigned int other : near)
        numbers[other] = std::min<unsigned int>(numbers[other], nodes.size());
      nodes.push_back(loose[i]);
    }
    Cell &cell = cells[i / nodes_per_cell];
    if (std::count(cell.begin(), cell.begin() + i % nodes_per_cell, numbers[i]) > 0)
      throw std::invalid_argument("the cell at " + to_text(loose[i]) + " has collapsed");
    cell[i % nodes_per_cell] = numbers[i];
  }
}

template <int dim>
void SurfaceMesh<dim>::flip(const unsigned int c, SideIds &ids) {
  for (unsigned int i = 0; i < nodes_per_cell; i += 3)
    std::swap(cells[c][i], cells[c][i + 2]);
  std::swap(ids[0], ids[1]);
}

/// Two cells that are turned alike pass their common side in opposite directions.
template <int dim>
unsigned int SurfaceMesh<dim>::orient(std::vector<SideIds> &ids) {
  constexpr unsigned int n_sides = 2 * (dim - 1);
  const auto middle = [&](const unsigned int c, const unsigned int side) {
    return side_nodes(c, side)[nodes_per_side / 2];
  };
  const auto direction = [&](const unsigned int c, const unsigned int node) {
    unsigned int side = 0;
    while (middle(c, side) != node)
      ++side;
    return dim == 2 ? side == 1 : side_nodes(c, side).front() < side_nodes(c, side).back();
  };
  std::vector<std::vector<unsigned int>> cells_at(nodes.size());
  for (unsigned int k = 0; k < n_sides * cells.size(); ++k) {
    const unsigned int node = middle(k / n_sides, k % n_sides);
    if (cells_at[node].size() == 2)
      throw std::invalid_argument("it branches at " + to_text(nodes[node]));
    cells_at[node].push_back(k / n_sides);
  }

  unsigned int n_pieces = 0;
  std::vector<bool> is_done(cells.size());
  for (unsigned int seed = 0; seed < cells.size(); ++seed) {
    if (is_done[seed])
      continue;
    ++n_pieces;
    is_done[seed] = true;
    for (std::vector<unsigned int> open = {seed}; !open.empty();) {
      const unsigned int c = open.back();
      open.pop_back();
      for (unsigned int side = 0; side < n_sides; ++side) {
        const unsigned int node = middle(c, side);
        const unsigned int other = cells_at[node].front() + cells_at[node].back() - c;
        const bool is_opposed = other != c && direction(c, node) == direction(other, node);
        if (is_opposed && is_done[other])
          throw std::invalid_argument("it has one side only, as a Moebius strip has");
        if (is_opposed)
          flip(other, ids[other]);
        if (!is_done[other])
          open.push_back(other);
        is_done[other] = true;
      }
    }
  }
  return n_pieces;
}

template struct SurfacePatch<2>;
template struct SurfacePatch<3>;
template struct SurfaceMesh<2>;
template struct SurfaceMesh<3>;
template const std::vector<std::array<unsigned int, 2>> &cell_facets<2>();
template const std::vector<std::array<unsigned int, 3>> &cell_facets<3>();

} // namespace ifem
