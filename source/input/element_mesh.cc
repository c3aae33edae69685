#include <ifem/input/element_mesh.h>

#include <deal.II/grid/grid_tools.h>

#include <set>

namespace ifem {

namespace {

/// The weights of an element's corners.
using Weights = std::vector<double>;

/// A cube within an element, by its 3^dim vertices and middles in lexicographic order.
using Cube = std::vector<Weights>;

/// The middle of some corners, given as bits.
Weights middle_of(const unsigned int corners, const unsigned int n_corners) {
  Weights weights(n_corners);
  for (unsigned int c = 0; c < n_corners; ++c)
    weights[c] = ((corners >> c) & 1U) / static_cast<double>(__builtin_popcount(corners));
  return weights;
}

/// The number of vertex v of a cube among its 3^dim vertices and middles.
unsigned int node_of_vertex(const unsigned int v) {
  return 2 * ((v & 1U) + 3 * ((v >> 1) & 1U) + 9 * (v >> 2));
}

/// The corners, as bits, whose middle is vertex v of the cube at `corner` of a split element.
template <int dim>
unsigned int corners_round(const bool is_simplex, const unsigned int corner, const unsigned int v) {
  unsigned int bits = 1U << corner;
  for (unsigned int i = 0; i < (is_simplex ? dim : 1U << dim); ++i)
    if (is_simplex ? ((v >> i) & 1U) == 1 : (i & ~v) == 0)
      bits |= 1U << (is_simplex ? (corner + 1 + i) % (dim + 1) : corner ^ i);
  return bits;
}

template <int dim>
class Builder {
public:
  Builder(const ElementMesh<dim> &mesh, MeshAnnotations<dim> &annotations)
      : mesh(mesh), annotations(annotations),
        is_split(std::any_of(mesh.blocks.begin(), mesh.blocks.end(),
                             [](const auto &block) { return block.is_simplex; })) {}

  void add(const typename ElementMesh<dim>::Block &block) {
    const unsigned int n_corners = block.is_simplex ? dim + 1 : n_vertices;
    annotations.n_simplices += block.is_simplex ? block.regions.size() : 0;
    for (unsigned int corner = 0; corner < (is_split ? n_corners : 1); ++corner) {
      std::array<unsigned int, n_vertices> vertex_bits{};
      for (unsigned int v = 0; v < n_vertices; ++v)
        vertex_bits[v] = is_split ? corners_round<dim>(block.is_simplex, corner, v) : 1U << v;

      Cube cube(n_nodes, Weights(n_corners));
      for (unsigned int node = 0; node < n_nodes; ++node) {
        const std::vector<unsigned int> round = vertices_round<dim>(node);
        for (const unsigned int v : round)
          for (unsigned int c = 0; c < n_corners; ++c)
            cube[node][c] +=
                middle_of(vertex_bits[v], n_corners)[c] / static_cast<double>(round.size());
        if (block.nodes_per_element > n_corners)
          cube[node] = block.node_weights(cube[node]);
      }
      for (std::size_t e = 0; e < block.regions.size(); ++e)
        add_cell(&block.nodes[e * block.nodes_per_element], cube, vertex_bits, block.regions[e]);
    }
  }

  void finish(dealii::Triangulation<dim> &triangulation) {
    dealii::GridTools::consistently_order_cells(cells);
    triangulation.create_triangulation(vertices, cells, {});
    for (const auto &face : triangulation.active_face_iterators())
      if (face->at_boundary()) {
        std::set<unsigned int> corners;
        for (const unsigned int v : face->vertex_indices())
          corners.insert(keys[face->vertex_index(v)]->begin(), keys[face->vertex_index(v)]->end());
        const auto id = mesh.boundary_ids.find({corners.begin(), corners.end()});
        face->set_boundary_id(id == mesh.boundary_ids.end() ? 0 : id->second);
      }
  }

private:
  static constexpr unsigned int n_vertices = 1U << dim, n_nodes = dim == 2 ? 9 : 27;

  void add_cell(const unsigned int *element, const Cube &cube,
                const std::array<unsigned int, n_vertices> &vertex_bits,
                const unsigned int region) {
    const auto position = [&](const unsigned int node) {
      dealii::Point<dim> x;
      for (unsigned int i = 0; i < cube[node].size(); ++i)
        x += cube[node][i] * mesh.positions[element[i]];
      return x;
    };

    dealii::CellData<dim> &cell = cells.emplace_back();
    cell.material_id = region;
    for (unsigned int v = 0; v < n_vertices; ++v) {
      std::vector<unsigned int> key;
      for (unsigned int c = 0; c < n_vertices; ++c)
        if (((vertex_bits[v] >> c) & 1U) == 1)
          key.push_back(element[c]);
      std::sort(key.begin(), key.end());
      const auto [entry, is_new] = vertex_of_key.try_emplace(std::move(key), vertices.size());
      if (is_new) {
        vertices.push_back(position(node_of_vertex(v)));
        keys.push_back(&entry->first);
      }
      cell.vertices[v] = entry->second;
    }

    // The axes of the cube at its centre.
    Tensor<2, dim> axes;
    for (unsigned int v = 0; v < n_vertices; ++v)
      for (int d = 0; d < dim; ++d)
        axes[d] += (((v >> d) & 1U) == 1 ? 1. : -1.) * vertices[cell.vertices[v]];

    const bool is_of_higher_order = cube[0].size() > n_vertices;
    if (is_of_higher_order)
      for (unsigned int node = 0; node < n_nodes; ++node) {
        std::vector<unsigned int> key;
        dealii::Point<dim> sum;
        for (const unsigned int v : vertices_round<dim>(node)) {
          key.push_back(cell.vertices[v]);
          sum += vertices[cell.vertices[v]];
        }
        std::sort(key.begin(), key.end());
        if (position(node).distance(sum / static_cast<double>(key.size())) > 1e-9 * axes.norm())
          annotations.curved_middles.emplace(key, position(node));
      }

    if (determinant(axes) < 0)
      for (unsigned int v = 0; v < n_vertices; v += 2)
        std::swap(cell.vertices[v], cell.vertices[v + 1]);
  }

  const ElementMesh<dim> &mesh;
  MeshAnnotations<dim> &annotations;
  const bool is_split;
  std::vector<dealii::Point<dim>> vertices;
  std::vector<dealii::CellData<dim>> cells;
  /// Each vertex is the middle of some corners of the elements.
  std::map<std::vector<unsigned int>, unsigned int> vertex_of_key;
  std::vector<const std::vector<unsigned int> *> keys;
};

} // namespace

template <int dim>
void ElementMesh<dim>::build(dealii::Triangulation<dim> &triangulation,
                             MeshAnnotations<dim> &annotations) const {
  Builder<dim> builder(*this, annotations);
  for (const Block &block : blocks)
    builder.add(block);
  builder.finish(triangulation);
}

template struct ElementMesh<2>;
template struct ElementMesh<3>;

} // namespace ifem
