#pragma once

#include <ifem/base/assertions.h>
#include <ifem/base/compatibility.h>
#include <ifem/base/linear_constraint.h>
#include <ifem/base/parallel.h>
#include <ifem/domain/pressure_basis.h>
#include <ifem/geometry/band.h>
#include <ifem/geometry/batch_rule.h>
#include <ifem/geometry/periods.h>
#include <ifem/input/case.h>

#include <deal.II/base/template_constraints.h>
#include <deal.II/base/types.h>

namespace dealii {
template <int dim, int spacedim>
IFEM_REQUIRES_VALID_DIMENSIONS(dim, spacedim)
class DoFHandler;
template <typename>
class AffineConstraints;
namespace Utilities::MPI {
class Partitioner;
}
} // namespace dealii

namespace ifem {

template <int dim>
class Mesh;
template <int dim>
class CutBoundary;
template <int dim>
struct CutNumbering;
template <int dim>
class MovingCells;

/// A FluidSpace has the velocity and the pressure on the distributed mesh of the whole domain, as
/// flat tables. That mesh either fits the fluid, or is cut from a background by a `Fluid/Domain`.
///
/// Cells and dofs have local numbers: those that this rank owns, then the ghosts.
template <int dim>
class FluidSpace {
public:
  struct BoundaryFace {
    unsigned int cell, face;
    /// This is the index among the case's fluid boundaries.
    unsigned int boundary;
  };

  /// With `previous`, the coarse mesh is that one's.
  FluidSpace(const FluidInput<dim> &input, const Band<dim> &band, const Ranks &ranks,
             const FluidSpace *previous = nullptr);
  ~FluidSpace();
  FluidSpace(const FluidSpace &) = delete;
  FluidSpace &operator=(const FluidSpace &) = delete;

  /// Returns the dofs of a cell: the velocity node by node, and then the pressure.
  const unsigned int *dofs(const unsigned int cell) const {
    IFEM_ASSERT(cell < cells.size());
    return &cell_dofs[static_cast<std::size_t>(cell) * dofs_per_cell()];
  }
  const unsigned int *pressure_dofs(const unsigned int cell) const {
    return dofs(cell) + nodes_per_cell * dim;
  }
  /// Lists the pressure dofs of two cells in turn.
  void pressure_dofs(const unsigned int cell, const unsigned int other,
                     std::vector<unsigned int> &result) const {
    result.assign(pressure_dofs(cell), pressure_dofs(cell) + pressure.size());
    result.insert(result.end(), pressure_dofs(other), pressure_dofs(other) + pressure.size());
  }

  /// Does the same for one component of the velocity.
  void velocity_dofs(const unsigned int cell, const unsigned int other, const int component,
                     std::vector<unsigned int> &result) const {
    result.clear();
    for (const unsigned int c : {cell, other})
      for (unsigned int i = 0; i < nodes_per_cell; ++i)
        result.push_back(dofs(c)[dim * i + component]);
  }

  /// Returns the number of the face of a cell across which it has a neighbour.
  unsigned int face_towards(const unsigned int cell, const unsigned int neighbor) const {
    const std::vector<unsigned int> &all = neighbors[cell];
    return neighbor_faces[cell][std::find(all.begin(), all.end(), neighbor) - all.begin()];
  }

  /// Returns the periods by which a neighbour lies away from its place beside a cell.
  Tensor<1, dim> shift_towards(unsigned int cell, unsigned int neighbor) const;

  /// Calls `visit(shapes, weight)` for the batches of a rule on a cell. In a cell that a Domain
  /// cuts it takes the cut-cell rule, with the weights of the part that is within the walls.
  void for_each_batch_within_walls(
      unsigned int cell, const BatchRule<dim> &rule,
      const std::function<void(const Shapes<dim> &, const Simd &)> &visit) const;

  unsigned int dofs_per_cell() const { return nodes_per_cell * dim + pressure.size(); }

  unsigned int nodes_per_face() const { return nodes_per_cell / (degree + 1); }
  /// Returns the number of boundary faces of locally owned cells, which come first.
  std::size_t n_owned_faces() const {
    return std::partition_point(
               boundary_faces.begin(), boundary_faces.end(),
               [&](const BoundaryFace &face) { return face.cell < n_owned_cells; }) -
           boundary_faces.begin();
  }

  /// Returns the map of a cell as it is while the surface of a Domain is at rest.
  const CellMap<dim> &resting_cell(unsigned int cell) const;

  /// Returns the velocity of the mesh at some points of a cell.
  Tensor<1, dim, Simd> mesh_velocity(unsigned int cell, const Shapes<dim> &shapes) const;

  /// These two are for a surface that moves; see MovingCells. The first leaves it at the start.
  void start_moving(const TimeInput &time);
  void move_to(double time);

  /// Returns the mesh, or the background of a Domain.
  const Mesh<dim> &mesh() const;
  /// These two throw std::invalid_argument for a Domain, whose cells are in no triangulation.
  const dealii::DoFHandler<dim, dim> &dof_handler() const;
  const dealii::AffineConstraints<double> &constraints() const;

  const unsigned int degree, nodes_per_cell;
  const PressureBasis<dim> pressure;
  const BatchRule<dim> whole_cell_rule;
  /// This rule carries the overlap weights of a cut cell.
  const BatchRule<dim> cut_cell_rule;
  /// These have, for each face of the unit cell, Gauss's rule and the nodes.
  std::vector<BatchRule<dim>> face_rules, face_nodes;

  unsigned int n_owned_cells = 0;
  unsigned long n_global_cells = 0;
  std::vector<CellMap<dim>> cells;
  /// This has a number for each cell on which all ranks agree.
  std::vector<unsigned long> global_cell_indices;
  /// This has the refinement level of each cell.
  std::vector<int> levels;
  /// This has, for each cell, the number of cells that would take its place if adaptivity refined
  /// the whole mesh to the finest level.
  std::vector<double> multiplicities;
  /// These are the cells across each cell's faces, and the numbers of those faces. A periodic face
  /// counts unless its cells are neighbours already.
  std::vector<std::vector<unsigned int>> neighbors, neighbor_faces;
  /// These are the boundary faces of the owned and the ghost cells, ordered by cell.
  std::vector<BoundaryFace> boundary_faces;
  /// A Domain has this in place of those faces.
  const CutBoundary<dim> *cut = nullptr;
  /// This is there if its surface moves. The cells and the areas in `cut` then change in time.
  const MovingCells<dim> *moving = nullptr;

  unsigned int n_owned_dofs = 0, n_local_dofs = 0;
  unsigned long n_global_dofs = 0;
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
  std::vector<LinearConstraint> constrained_dofs;
  /// These have, for each locally owned dof, its kind and its part of the domain's volume.
  std::vector<bool> is_velocity;
  std::vector<double> dof_volumes;

  /// The box and the volume are those of the fluid itself, at rest.
  Box<dim> box;
  Periods<dim> periods;
  double volume = 0, min_cell_length = 0;

private:
  struct Handlers;
  void fit_to_mesh(const FluidInput<dim> &input, const Band<dim> &band, const Ranks &ranks);
  void cut_from_background(const FluidInput<dim> &input, const Band<dim> &band, const Ranks &ranks,
                           const FluidSpace *previous);
  void measure_cells(const FluidInput<dim> &input, const Band<dim> &band, const Ranks &ranks);
  void number_dofs();
  /// This rank owns the dofs from `first` to before `last`.
  void number_cut_dofs(const CutNumbering<dim> &numbering, unsigned int first, unsigned int last,
                       const Ranks &ranks);
  void count_dofs();
  const Handlers &fitted() const;
  void connect_cells();
  void connect_periodic_cells(const std::vector<unsigned int> &local_index);

  std::unique_ptr<Handlers> handlers;
  std::unique_ptr<CutBoundary<dim>> own_cut;
  std::unique_ptr<MovingCells<dim>> own_moving;
  std::vector<unsigned int> cell_dofs;
};

} // namespace ifem
