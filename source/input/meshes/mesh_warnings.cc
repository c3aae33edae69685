#include <ifem/base/text.h>
#include <ifem/geometry/box_tree.h>
#include <ifem/input/meshes/mesh_warnings.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace ifem::meshes {

namespace {

template <int dim>
using Cell = typename dealii::Triangulation<dim>::cell_iterator;

/// The cells of each piece. Cells hang together by their faces.
template <int dim>
std::vector<std::vector<Cell<dim>>> find_pieces(const dealii::Triangulation<dim> &triangulation) {
  std::vector<std::vector<Cell<dim>>> pieces;
  std::vector<bool> is_seen(triangulation.n_cells());
  for (const Cell<dim> &seed : triangulation.cell_iterators()) {
    if (is_seen[seed->index()])
      continue;
    is_seen[seed->index()] = true;
    std::vector<Cell<dim>> &piece = pieces.emplace_back(1, seed);
    for (std::size_t i = 0; i < piece.size(); ++i)
      for (unsigned int f = 0; f < 2 * dim; ++f)
        if (!piece[i]->at_boundary(f) && !is_seen[piece[i]->neighbor_index(f)]) {
          piece.push_back(piece[i]->neighbor(f));
          is_seen[piece.back()->index()] = true;
        }
  }
  return pieces;
}

/// At the centre of a face, out of the cell, and about as long as the face is wide.
template <int dim>
Tensor<1, dim> outward_normal(const Cell<dim> &cell, const unsigned int f) {
  const auto face = cell->face(f);
  Tensor<1, dim> normal;
  if constexpr (dim == 2)
    normal = cross_product_2d(face->vertex(1) - face->vertex(0));
  else {
    normal = cross_product_3d(face->vertex(3) - face->vertex(0), face->vertex(2) - face->vertex(1));
    normal /= std::sqrt(normal.norm());
  }
  return normal * (face->center() - cell->center()) > 0 ? normal : -normal;
}

/// Whether `x` is in the cell with straight edges, by Newton's method from its centre.
template <int dim>
bool contains(const Cell<dim> &cell, const Tensor<1, dim> &x) {
  constexpr double tolerance = 1e-7;
  Tensor<1, dim> reference; // From -1 to 1.
  for (int iteration = 0; iteration < 20; ++iteration) {
    Tensor<1, dim> residual = cell->center() - x;
    Tensor<2, dim> jacobian;
    for (unsigned int v = 0; v < (1U << dim); ++v) {
      const Tensor<1, dim> arm = cell->vertex(v) - cell->center();
      // The shape function's derivative along `axis`, or for dim its value.
      for (int axis = 0; axis <= dim; ++axis) {
        double factor = 1;
        for (int d = 0; d < dim; ++d) {
          const double sign = ((v >> d) & 1U) == 1 ? 0.5 : -0.5;
          factor *= d == axis ? sign : 0.5 + sign * reference[d];
        }
        (axis == dim ? residual : jacobian[axis]) += factor * arm;
      }
    }
    if (determinant(jacobian) == 0)
      return false;
    const Tensor<1, dim> step = residual * invert(jacobian);
    reference -= step;
    if (step.norm() < tolerance)
      return Box<dim>({}, {}).padded(1 + tolerance).contains(reference);
  }
  return false;
}

/// The centres of the boundary faces that have a cell just beyond them.
template <int dim>
std::vector<Tensor<1, dim>> find_hidden_faces(const dealii::Triangulation<dim> &triangulation) {
  // Wider than the rounding in a file, and narrower than any gap that is meant.
  constexpr double gap = 1e-3;
  std::vector<Cell<dim>> cells;
  std::vector<Box<dim>> boxes(triangulation.n_cells());
  for (const Cell<dim> &cell : triangulation.cell_iterators()) {
    for (const unsigned int v : cell->vertex_indices())
      boxes[cells.size()].include(cell->vertex(v));
    cells.push_back(cell);
  }
  const BoxTree<dim> tree(boxes);
  std::vector<Tensor<1, dim>> centres;
  for (const Cell<dim> &cell : cells)
    for (unsigned int f = 0; f < 2 * dim; ++f)
      if (cell->at_boundary(f)) {
        const Tensor<1, dim> x = cell->face(f)->center() + gap * outward_normal<dim>(cell, f);
        std::vector<unsigned int> near;
        tree.find({x, x}, near);
        if (std::any_of(near.begin(), near.end(), [&](const unsigned int c) {
              return cells[c] != cell && contains<dim>(cells[c], x);
            }))
          centres.push_back(cell->face(f)->center());
      }
  return centres;
}

/// The centre of a face whose two cells lie on the same side of it.
template <int dim>
std::optional<Tensor<1, dim>> find_fold(const dealii::Triangulation<dim> &triangulation) {
  for (const Cell<dim> &cell : triangulation.cell_iterators())
    for (unsigned int f = 0; f < 2 * dim; ++f)
      if (!cell->at_boundary(f) &&
          outward_normal<dim>(cell, f) * (cell->neighbor(f)->center() - cell->face(f)->center()) <
              0)
        return cell->face(f)->center();
  return {};
}

} // namespace

template <int dim>
std::vector<std::string> find_warnings(const dealii::Triangulation<dim> &triangulation,
                                       const MeshInput<dim> &input, const bool is_curved) {
  const auto place = [&](const Tensor<1, dim> &x) { return to_text(input.placed(x)); };
  std::vector<std::string> warnings;
  if (const auto pieces = find_pieces(triangulation); pieces.size() > 1) {
    const auto smallest =
        std::min_element(pieces.begin(), pieces.end(),
                         [](const auto &a, const auto &b) { return a.size() < b.size(); });
    warnings.push_back("the mesh is in " + std::to_string(pieces.size()) +
                       " pieces that share no face; the one with the fewest cells has a cell at " +
                       place(smallest->front()->center()));
  }
  if (const auto centres = find_hidden_faces(triangulation); !centres.empty())
    warnings.push_back(
        "boundary faces coincide or lie within other cells, as at " + place(centres[0]) +
        ", so the mesh is cut there. Make its parts share their nodes: in gmsh with "
        "Coherence or BooleanFragments, in Cubit with 'imprint all' and 'merge all', in "
        "Salome with a Partition");
  if (const auto fold = is_curved ? std::nullopt : find_fold(triangulation))
    warnings.push_back("the mesh is folded, so that cells overlap, at " + place(*fold));
  return warnings;
}

template std::vector<std::string> find_warnings(const dealii::Triangulation<2> &,
                                                const MeshInput<2> &, bool);
template std::vector<std::string> find_warnings(const dealii::Triangulation<3> &,
                                                const MeshInput<3> &, bool);

} // namespace ifem::meshes
