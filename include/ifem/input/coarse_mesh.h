#pragma once

#include <ifem/input/case.h>

#include <deal.II/grid/tria.h>

#include <map>

namespace ifem {

/// What a mesh file says that a dealii::Triangulation cannot hold.
template <int dim>
struct MeshAnnotations {
  std::multimap<std::string, unsigned int> boundary_names, region_names;
  /// For a second-order mesh: the middle of each edge, face and cell that is not where its
  /// vertices' mean is, by the sorted indices of those vertices.
  std::map<std::vector<unsigned int>, Tensor<1, dim>> curved_middles;
  /// About a mesh that is valid, but hardly what was meant. Each names its entry.
  std::vector<std::string> warnings;
  /// The number of triangles or tetrahedra that have been cut into cubes.
  std::size_t n_simplices = 0;
};

/// The vertices of the edge, face or cell of a cube whose middle is `node`, one of its 3^dim
/// vertices and middles in lexicographic order.
template <int dim>
std::vector<unsigned int> vertices_round(const unsigned int node) {
  std::vector<unsigned int> result;
  for (unsigned int v = 0; v < (1U << dim); ++v) {
    bool is_adjacent = true;
    for (unsigned int d = 0, rest = node; d < dim; ++d, rest /= 3)
      is_adjacent = is_adjacent && (rest % 3 == 1 || rest % 3 == 2 * ((v >> d) & 1U));
    if (is_adjacent)
      result.push_back(v);
  }
  return result;
}

/// Fills an empty triangulation from `Generator` or `File`, before it is placed and refined.
template <int dim>
MeshAnnotations<dim> read_coarse_mesh(const MeshInput<dim> &input,
                                      dealii::Triangulation<dim> &triangulation);

/// The same, from `Generator` alone.
template <int dim>
void generate_mesh(const MeshInput<dim> &input, dealii::Triangulation<dim> &triangulation);

} // namespace ifem
