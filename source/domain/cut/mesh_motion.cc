#include <ifem/base/text.h>
#include <ifem/domain/cut/mesh_motion.h>
#include <ifem/geometry/cuts/cell_pieces.h>
#include <ifem/solvers/direct/factors.h>

namespace ifem {

namespace {

/// This is the weight of the jumps against that of the surface. With ten times as much, the volume
/// of a chamber of five cells across errs by 0.1 %.
constexpr double motion_smoothing = 0.02;

template <int dim>
double corner_weight(const unsigned int corner, const Tensor<1, dim> &x) {
  double product = 1;
  for (int d = 0; d < dim; ++d)
    product *= ((corner >> d) & 1U) == 1 ? x[d] : 1 - x[d];
  return product;
}

/// Returns the gradient of that weight in unit coordinates.
template <int dim>
Tensor<1, dim> corner_slopes(const unsigned int corner, const Tensor<1, dim> &x) {
  Tensor<1, dim> slopes;
  for (int d = 0; d < dim; ++d) {
    Tensor<1, dim> beyond = x;
    beyond[d] += 1;
    slopes[d] = corner_weight(corner, beyond) - corner_weight(corner, x);
  }
  return slopes;
}

/// Returns the unit coordinates of one of the nodes of a cell, of which there are `n` on a line.
template <int dim>
Tensor<1, dim> lattice_node(unsigned int node, const unsigned int n) {
  Tensor<1, dim> x;
  for (int d = 0; d < dim; ++d, node /= n)
    x[d] = (node % n) / (n - 1.);
  return x;
}

template <int dim>
Tensor<1, dim> place_in(const CellMap<dim> &map, const Tensor<1, dim> &reference) {
  return lane(map.frame_at(Tensor<1, dim, Simd>(reference)).position, 0);
}

} // namespace

template <int dim>
MeshMotion<dim>::MeshMotion(const CutMesh<dim> &mesh, const CutNumbering<dim> &numbering,
                            const DomainSurface<dim> &surface, Place place)
    : surface(surface), place(std::move(place)), vertex_sites(surface.shape().vertices.size()) {
  for (unsigned int c = 0; c < mesh.cells.size(); ++c) {
    maps.push_back(mesh.map(c));
    add_sites(mesh, c);
  }
  number_corners(numbering);
  factorize(mesh);
}

template <int dim>
MeshMotion<dim>::~MeshMotion() = default;

/// A corner hangs if it is in the middle of an edge or a face of a coarser cell.
template <int dim>
void MeshMotion<dim>::number_corners(const CutNumbering<dim> &numbering) {
  constexpr unsigned int n = CutNumbering<dim>::nodes_per_cell;
  std::map<unsigned int, unsigned int> node_of_dof;
  cell_nodes.resize(maps.size());
  for (unsigned int c = 0; c < maps.size(); ++c)
    for (unsigned int k = 0; k < n_corners; ++k) {
      const unsigned int slot = n * c + 2 * (k & 1U) + 3 * (k & 2U) + 9 * (k & 4U) / 2;
      cell_nodes[c][k] =
          node_of_dof.try_emplace(numbering.node_dofs[slot], node_of_dof.size()).first->second;
    }

  std::map<unsigned int, unsigned int> hanging_slots;
  for (unsigned int slot = 0; slot < numbering.node_dofs.size(); ++slot)
    if (const auto node = node_of_dof.find(numbering.node_dofs[slot]); node != node_of_dof.end())
      if (const auto &own = cell_nodes[slot / n];
          std::count(own.begin(), own.end(), node->second) == 0)
        hanging_slots[node->second] = slot;

  combinations.resize(node_of_dof.size());
  const std::function<const Combination &(unsigned int)> resolve =
      [&](const unsigned int node) -> const Combination & {
    Combination &own = combinations[node];
    if (!own.empty())
      return own;
    const auto hanging = hanging_slots.find(node);
    if (hanging == hanging_slots.end())
      return own = {{n_unknowns++, 1}};
    for (unsigned int k = 0; k < n_corners; ++k)
      if (const double weight = corner_weight(k, lattice_node<dim>(hanging->second % n, 3));
          weight > 0)
        for (const auto &[unknown, part] : resolve(cell_nodes[hanging->second / n][k]))
          own.emplace_back(unknown, weight * part);
    return own;
  };
  for (unsigned int node = 0; node < combinations.size(); ++node)
    resolve(node);
}

template <int dim>
void MeshMotion<dim>::add_sites(const CutMesh<dim> &mesh, const unsigned int c) {
  const Polyhedron<dim> &shape = surface.shape();
  const CellPieces<dim> pieces(mesh.map(c), shape, mesh.cells[c].facets);
  std::vector<SurfacePoint<dim>> rule;
  for (unsigned int p = 0; p < pieces.pieces.size(); ++p, rule.clear()) {
    const auto &[f, corners, piece] = pieces.pieces[p];
    for (int k = 0; k < dim; ++k)
      if (std::all_of(&corners[k][0], &corners[k][0] + dim,
                      [](const double x) { return std::abs(x - 0.5) < 0.5 + 1e-9; }))
        vertex_sites[shape.facets[f][k]] = {c, corners[k], 0};
    if (!surface.motion->knows(shape.facets[f]))
      continue;
    // One point is enough on a facet that is far smaller than the cell.
    constexpr double small = 0.1;
    const bool is_small =
        (corners[1] - corners[0]).norm() + (corners[dim - 1] - corners[1]).norm() < small;
    pieces.add_points(p, is_small ? 1 : 2, rule);
    for (const auto &[reference, area] : rule) {
      sites.push_back({c, reference, area.norm()});
      points.push_back({place_in(mesh.map(c), reference), project_on_facet<dim>(corners, reference),
                        shape.facets[f]});
    }
  }
}

template <int dim>
void MeshMotion<dim>::factorize(const CutMesh<dim> &mesh) {
  MatrixEntries matrix;
  const auto add = [&](const unsigned int a, const unsigned int b, const double value) {
    for (const auto &[row, left] : combinations[a])
      for (const auto &[column, right] : combinations[b])
        if (column <= row && value != 0)
          matrix.add(row + 1, column + 1, left * value * right);
  };

  std::vector<std::array<std::array<double, n_corners>, n_corners>> masses(maps.size());
  for (const auto &[c, x, weight] : sites)
    for (unsigned int i = 0; i < n_corners; ++i)
      for (unsigned int j = 0; j < n_corners; ++j)
        masses[c][i][j] += weight * corner_weight(i, x) * corner_weight(j, x);
  for (unsigned int c = 0; c < maps.size(); ++c)
    for (unsigned int k = 0; k < n_corners * n_corners; ++k)
      add(cell_nodes[c][k / n_corners], cell_nodes[c][k % n_corners],
          masses[c][k / n_corners][k % n_corners]);

  // The jumps of the normal derivative count at the corners of the finer cell's face.
  for (const auto &[cells, faces] : mesh.links) {
    const CellMap<dim> &fine = maps[cells[0]];
    const unsigned int axis = faces[0] / 2;
    const Tensor<1, dim> across = lane(fine.inverse_jacobian_at({}), 0)[axis];
    const double weight = motion_smoothing * fine.volume() / fine.length(axis) * 2 / n_corners;
    for (unsigned int k = 0; k < n_corners; ++k) {
      if (((k >> axis) & 1U) != faces[0] % 2)
        continue;
      const Tensor<1, dim, Simd> x(place_in(fine, lattice_node<dim>(k, 2)));
      Combination jump;
      for (const unsigned int c : cells) {
        const Tensor<1, dim> reference = lane(maps[c].invert(x), 0),
                             direction = lane(maps[c].inverse_jacobian_at({}), 0) * across /
                                         across.norm_square();
        for (unsigned int i = 0; i < n_corners; ++i)
          if (const double slope = corner_slopes(i, reference) * direction; std::abs(slope) > 1e-9)
            jump.emplace_back(cell_nodes[c][i], c == cells[0] ? slope : -slope);
      }
      for (const auto &[a, left] : jump)
        for (const auto &[b, right] : jump)
          add(a, b, weight * left * right);
    }
  }

  matrix.own_rows.resize(n_unknowns);
  matrix.merge();
  factors = make_multifrontal(true);
  if (const std::string cause = factors->factorize(matrix, true); !cause.empty())
    place.fail("the motion of the surface does not determine that of the cells (" + cause + ")");
  factors->forget_sparsity();
}

template <int dim>
void MeshMotion<dim>::solve(const double time, const double tiny_time) {
  const std::vector<MovingPoint<dim>> given = surface.motion->evaluate(points, time, tiny_time);
  std::vector<MovingPoint<dim>> sums(combinations.size());
  for (std::size_t i = 0; i < sites.size(); ++i)
    for (unsigned int k = 0; k < n_corners; ++k) {
      const double weight = sites[i].weight * corner_weight(k, sites[i].reference);
      MovingPoint<dim> &sum = sums[cell_nodes[sites[i].cell][k]];
      sum.displacement += weight * given[i].displacement;
      sum.velocity += weight * given[i].velocity;
    }

  nodes.assign(combinations.size(), {});
  for (const auto member : {&MovingPoint<dim>::displacement, &MovingPoint<dim>::velocity}) {
    std::vector<double> values(dim * n_unknowns);
    const auto for_each_entry = [&](const auto &visit) {
      for (std::size_t node = 0; node < nodes.size(); ++node)
        for (const auto &[unknown, weight] : combinations[node])
          for (int d = 0; d < dim; ++d)
            visit(node, d, weight, values[d * n_unknowns + unknown]);
    };
    for_each_entry([&](const std::size_t node, const int d, const double weight, double &value) {
      value += weight * (sums[node].*member)[d];
    });
    factors->solve(values);
    for_each_entry([&](const std::size_t node, const int d, const double weight,
                       const double value) { (nodes[node].*member)[d] += weight * value; });
  }
  require_no_folds(time);
}

template <int dim>
void MeshMotion<dim>::require_no_folds(const double time) const {
  // A cell that has shrunk to this part of its volume somewhere is as good as folded.
  constexpr double min_ratio = 0.01;
  for (unsigned int c = 0; c < maps.size(); ++c) {
    const Tensor<2, dim> inverse = lane(maps[c].inverse_jacobian_at({}), 0);
    for (unsigned int k = 0; k < n_corners; ++k) {
      Tensor<2, dim> edges;
      for (unsigned int d = 0; d < dim; ++d)
        edges[d] = nodes[cell_nodes[c][k | (1U << d)]].displacement -
                   nodes[cell_nodes[c][k & ~(1U << d)]].displacement;
      if (!(determinant(plus_identity(transpose(edges) * inverse, 1.0)) > min_ratio))
        throw FormulaError(place.name + ": at t = " + to_text(time) +
                           " the motion crushes the fluid whose place at rest is " +
                           to_text(maps[c].center()) +
                           "; try finer cells. Walls cannot meet, and a part that slides or turns "
                           "on and on should be a Solid with Kind = rigid");
    }
  }
}

template <int dim>
MovingPoint<dim> MeshMotion<dim>::at(const unsigned int cell,
                                     const Tensor<1, dim> &reference) const {
  MovingPoint<dim> sum;
  for (unsigned int k = 0; k < n_corners; ++k) {
    const double weight = corner_weight(k, reference);
    sum.displacement += weight * nodes[cell_nodes[cell][k]].displacement;
    sum.velocity += weight * nodes[cell_nodes[cell][k]].velocity;
  }
  return sum;
}

template <int dim>
MovingPoint<dim> MeshMotion<dim>::of_vertex(const unsigned int vertex) const {
  return at(vertex_sites[vertex].cell, vertex_sites[vertex].reference);
}

template class MeshMotion<2>;
template class MeshMotion<3>;

} // namespace ifem
