#pragma once

#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/domain/cut/mesh_motion.h>

namespace ifem {

template <int dim>
class FluidSpace;

/// MovingCells have what a FluidSpace needs beyond its present cells, if its surface moves.
template <int dim>
class MovingCells {
public:
  /// The cells of `fluid` and its boundary are at rest.
  MovingCells(const FluidSpace<dim> &fluid, std::unique_ptr<MeshMotion<dim>> motion);

  /// Checks the motion at the times of TimeInput::samples, and finds the two maxima below. Throws a
  /// FormulaError.
  void survey(const TimeInput &input);

  /// Sets the cells and the boundary's areas to those at a time. Throws a FormulaError on all ranks
  /// or on none, and then leaves them as they were.
  void move(double new_time, const FluidSpace<dim> &fluid, std::vector<CellMap<dim>> &cells,
            CutBoundary<dim> &boundary);

  /// Returns the velocity of the mesh at some points of a cell, with its gradient in unit
  /// coordinates.
  Jet<dim, Simd> velocity(const unsigned int cell, const Shapes<dim> &shapes) const {
    return interpolate<Simd, true>(shapes, &node_velocity(cell, 0));
  }

  const Tensor<1, dim> &node_velocity(const unsigned int cell, const unsigned int node) const {
    return velocities[std::size_t{cell} * nodes_per_cell + node];
  }

  /// Returns the present motion of a vertex of the surface.
  MovingPoint<dim> of_vertex(const unsigned int vertex) const { return motion->of_vertex(vertex); }

  /// These are the cells, the points and the samples as they are at rest.
  const std::vector<CellMap<dim>> resting_cells;
  const std::vector<BoundaryBatch<dim>> resting_points;
  const std::vector<SampleBatch<dim>> resting_samples;

  /// This is the time that the cells are at, once they have moved.
  std::optional<double> time;
  /// These are the fluid's volume in the locally owned cells, and its rate.
  double volume = 0, growth = 0;
  /// These are the greatest displacement and the greatest speed of the surface in the run.
  double max_displacement = 0, max_speed = 0;

private:
  static constexpr unsigned int nodes_per_cell = CutNumbering<dim>::nodes_per_cell;

  void move_boundary(const FluidSpace<dim> &fluid, CutBoundary<dim> &boundary) const;
  void measure(const FluidSpace<dim> &fluid);

  const std::unique_ptr<MeshMotion<dim>> motion;
  const std::vector<typename CutBoundary<dim>::Cell> resting_cuts;
  const std::size_t n_vertices;
  /// This has the mesh's velocity at the nodes of each cell in turn.
  std::vector<Tensor<1, dim>> velocities;
  double tiny_time = 0;
};

} // namespace ifem
