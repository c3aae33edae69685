#include <ifem/bodies/facets.h>
#include <ifem/input/mesh.h>

namespace ifem {

namespace {

/// A linear combination of the solid's nodes.
using Combination = std::map<unsigned int, double>;

void add(Combination &sum, const double factor, const Combination &term) {
  for (const auto &[node, weight] : term)
    sum[node] += factor * weight;
}

/// Cuts the boundary faces of a solid into facets, on a lattice that all faces share.
template <int dim>
class SurfaceBuilder {
public:
  using Step = LatticePoint<dim>;

  SurfaceBuilder(const SolidSpace<dim> &solid, const unsigned int subdivisions,
                 const unsigned int finest_level)
      : solid(solid),
        steps_in_coarse_cell(static_cast<unsigned long>(subdivisions) << finest_level),
        holds(solid.n_nodes(), loose) {
    for (const unsigned int node : solid.slip_nodes)
      holds[node] = slipping;
    for (const auto &dirichlet : solid.dirichlet_nodes)
      holds[dirichlet.node] = dirichlet.boundary->displacement.is_given() ? moved : fixed;
    for (const LinearConstraint &tied : solid.tied_nodes)
      holds[tied.index] = loosest(tied.masters);
  }

  void add_cell(const typename Mesh<dim>::Cell &next) {
    cell = next;
    n = steps_in_coarse_cell >> cell->level();
    surface.cell_begins.push_back(surface.facets.size());
    for (const unsigned int face : cell->face_indices())
      if (cell->at_boundary(face) && solid.joined_faces.count(middle_node(face)) == 0)
        for (const std::array<Step, dim> &corners : face_facets<dim>(face, n))
          add_facet(corners);
  }

  Surface<dim> finish() {
    surface.cell_begins.push_back(surface.facets.size());
    if (solid.joined_periods != 0)
      join_twins();
    for (Vertex &vertex : vertices) {
      const auto &[hold, gaps] = *vertex.gaps.rbegin();
      add(vertex.on_boundary, 1. / gaps.n_facets, gaps.sum);
      LinearConstraint result{static_cast<unsigned int>(surface.vertices.size()), {}};
      Tensor<1, dim> position;
      for (const auto &[node, weight] : vertex.on_boundary)
        if (std::abs(weight) > 1e-14) {
          result.masters.emplace_back(node, weight);
          position += weight * solid.node_positions[node];
        }
      surface.vertices.push_back(result);
      surface.reference_positions.push_back(position);
      surface.is_anchored.push_back(hold != loose && loosest(result.masters) != moved);
      surface.is_loose.push_back(hold == loose);
    }
    return surface;
  }

private:
  struct Gaps {
    Combination sum;
    unsigned int n_facets = 0;
  };

  enum Hold { loose, slipping, moved, fixed };

  /// A vertex takes the gaps of its most firmly held facets alone, so that it stays on its wall
  /// while the faces beside it bend.
  struct Vertex {
    Combination on_boundary;
    std::map<Hold, Gaps> gaps;
  };

  unsigned int middle_node(const unsigned int face) const {
    const unsigned int stride = std::array{1U, 3U, 9U}[face / 2],
                       center = SolidSpace<dim>::nodes_per_cell / 2;
    return solid
        .cell_nodes[cell->active_cell_index()][face % 2 == 0 ? center - stride : center + stride];
  }

  /// Twins take the gaps of the facets round all of them, so that they stay twins.
  void join_twins() {
    std::vector<Tensor<1, dim>> positions(vertices.size());
    for (std::size_t v = 0; v < vertices.size(); ++v)
      for (const auto &[node, weight] : vertices[v].on_boundary)
        positions[v] += weight * solid.node_positions[node];
    surface.joined_periods = solid.joined_periods;
    surface.twins = solid.periods.find_twins(positions);
    for (std::size_t v = 0; v < surface.twins.size(); ++v)
      if (surface.twins[v].periods != 0)
        for (const auto &[hold, own] : vertices[v].gaps) {
          Gaps &gaps = vertices[surface.twins[v].original].gaps[hold];
          add(gaps.sum, 1, own.sum);
          gaps.n_facets += own.n_facets;
        }
    for (std::size_t v = 0; v < surface.twins.size(); ++v)
      vertices[v].gaps = vertices[surface.twins[v].original].gaps;
  }

  template <typename Terms>
  Hold loosest(const Terms &terms) const {
    Hold hold = fixed;
    for (const auto &term : terms)
      hold = std::min(hold, holds[term.first]);
    return hold;
  }

  /// The point of the curved boundary halfway between two lattice points.
  Combination between(const Step &a, const Step &b) const {
    Tensor<1, dim, Simd> reference;
    for (int d = 0; d < dim; ++d)
      reference[d] = 0.5 * (a[d] + b[d]) / n;
    const Shapes<dim> shapes(SolidSpace<dim>::degree, reference);
    Combination result;
    for (unsigned int i = 0; i < SolidSpace<dim>::nodes_per_cell; ++i)
      if (const double weight = shape_value(shapes, i)[0]; weight != 0)
        result[solid.cell_nodes[cell->active_cell_index()][i]] = weight;
    return result;
  }

  /// A lattice point is known by its multilinear weights on the vertices of the coarse mesh, which
  /// are the same from every cell that has it.
  unsigned int vertex_at(const Step &step) {
    const auto [coarse, index] = place_in_coarse_cell<dim>(cell);
    std::map<unsigned int, unsigned long> key;
    for (const unsigned int v : coarse->vertex_indices()) {
      unsigned long weight = 1;
      for (int d = 0; d < dim; ++d) {
        const unsigned long along = index[d] * n + step[d];
        weight *= ((v >> d) & 1U) == 1 ? along : steps_in_coarse_cell - along;
      }
      if (weight > 0)
        key[coarse->vertex_index(v)] = weight;
    }
    const auto [entry, is_new] = vertex_of_key.emplace(key, vertices.size());
    if (is_new)
      vertices.push_back({between(step, step), {}});
    return entry->second;
  }

  void add_facet(const std::array<Step, dim> &corners) {
    // A quadratic's mean gap from its chord, or triangle, follows from the gaps at mid-edge.
    Combination gap;
    const double edge_weight = dim == 2 ? 2. / 3 : 1. / 3;
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < i; ++j) {
        add(gap, edge_weight, between(corners[i], corners[j]));
        add(gap, -edge_weight / 2, between(corners[i], corners[i]));
        add(gap, -edge_weight / 2, between(corners[j], corners[j]));
      }
    Facet<dim> facet;
    for (int i = 0; i < dim; ++i) {
      facet[i] = vertex_at(corners[i]);
      Gaps &gaps = vertices[facet[i]].gaps[std::min(loosest(gap), moved)];
      add(gaps.sum, 1, gap);
      ++gaps.n_facets;
    }
    surface.facets.push_back(facet);
  }

  const SolidSpace<dim> &solid;
  const unsigned long steps_in_coarse_cell;
  std::vector<Hold> holds;
  typename Mesh<dim>::Cell cell;
  unsigned int n = 0;
  std::map<std::map<unsigned int, unsigned long>, unsigned int> vertex_of_key;
  std::vector<Vertex> vertices;
  Surface<dim> surface;
};

/// With `subdivisions` facets along each edge of the finest cells.
template <int dim>
Surface<dim> subdivide(const SolidSpace<dim> &solid, const unsigned int subdivisions) {
  const Mesh<dim> &mesh = solid.mesh();
  SurfaceBuilder<dim> builder(solid, subdivisions, mesh.triangulation().n_levels() - 1);
  for (const auto &cell : mesh.triangulation().active_cell_iterators())
    builder.add_cell(cell);
  return builder.finish();
}

} // namespace

template <int dim>
Surface<dim> make_surface(const SolidSpace<dim> &solid, const MethodConstants &method) {
  // A few long cells shall not multiply the facets of all others.
  constexpr double max_counted_ratio = 4;
  Surface<dim> surface =
      subdivide(solid, std::ceil(method.facets_per_cell *
                                 std::clamp(solid.max_ratio, 1., max_counted_ratio)));
  if (surface.facets.empty())
    solid.input.place.fail("the solid fills the whole periodic domain");
  // The fluid makes room for what the facets enclose, so a coarse body that swells needs more.
  if (solid.input.compressible)
    for (unsigned int n = 4; surface.facets.size() < method.min_compressible_facets; n += 2)
      surface = subdivide(solid, n);
  return surface;
}

template <int dim>
Polyhedron<dim> initial_surface(const SolidSpace<dim> &solid, const Surface<dim> &surface) {
  Polyhedron<dim> result{surface.reference_positions, surface.facets};
  for (const LinearConstraint &vertex : surface.vertices)
    for (const auto &[node, weight] : vertex.masters)
      for (int d = 0; d < dim; ++d)
        result.vertices[vertex.index][d] += weight * solid.initial_displacement[dim * node + d];
  return result;
}

template Polyhedron<2> initial_surface(const SolidSpace<2> &, const Surface<2> &);
template Polyhedron<3> initial_surface(const SolidSpace<3> &, const Surface<3> &);
template Surface<2> make_surface(const SolidSpace<2> &, const MethodConstants &);
template Surface<3> make_surface(const SolidSpace<3> &, const MethodConstants &);

} // namespace ifem
