#include <ifem/domain/cut/moving_cells.h>
#include <ifem/domain/fluid_space.h>

namespace ifem {

template <int dim>
MovingCells<dim>::MovingCells(const FluidSpace<dim> &fluid, std::unique_ptr<MeshMotion<dim>> motion)
    : resting_cells(fluid.cells), resting_points(fluid.cut->points),
      resting_samples(fluid.cut->samples), motion(std::move(motion)),
      resting_cuts(fluid.cut->cells), n_vertices(fluid.cut->surface->shape().vertices.size()),
      velocities(nodes_per_cell * fluid.cells.size()) {}

template <int dim>
void MovingCells<dim>::survey(const TimeInput &input) {
  // A difference over this time leaves ten digits in a motion of one period, and six in a hundred.
  tiny_time = 3e-6 * input.end;
  for (const double sample : input.samples()) {
    motion->solve(sample, tiny_time);
    for (unsigned int v = 0; v < n_vertices; ++v) {
      const MovingPoint<dim> vertex = of_vertex(v);
      max_displacement = std::max(max_displacement, vertex.displacement.norm());
      max_speed = std::max(max_speed, vertex.velocity.norm());
    }
  }
}

template <int dim>
void MovingCells<dim>::move(const double new_time, const FluidSpace<dim> &fluid,
                            std::vector<CellMap<dim>> &cells, CutBoundary<dim> &boundary) {
  time.reset();
  motion->solve(new_time, tiny_time);
  const BatchRule<dim> rule = node_rule<dim>(2);
  std::vector<Tensor<1, dim>> nodes(nodes_per_cell);
  for (unsigned int c = 0; c < cells.size(); ++c) {
    for (unsigned int b = 0; b < rule.size(); ++b) {
      const Tensor<1, dim, Simd> x = resting_cells[c].frame(rule[b].shapes).position;
      for (unsigned int l = 0; l < rule[b].size; ++l) {
        const MovingPoint<dim> node =
            motion->at(fluid.global_cell_indices[c], lane(rule[b].shapes.reference, l));
        nodes[b * n_lanes + l] = lane(x, l) + node.displacement;
        velocities[c * nodes_per_cell + b * n_lanes + l] = node.velocity;
      }
    }
    cells[c] = CellMap<dim>(2, nodes);
  }
  move_boundary(fluid, boundary);
  measure(fluid);
  time = new_time;
}

/// The areas follow Nanson's formula. The weights of a wall's size serve only its penalty, and grow
/// as the whole wall in their cell does.
template <int dim>
void MovingCells<dim>::move_boundary(const FluidSpace<dim> &fluid,
                                     CutBoundary<dim> &boundary) const {
  const auto moved = [&](const unsigned int c, const Shapes<dim> &shapes,
                         const Tensor<1, dim, Simd> &area) {
    const Frame<dim> now = fluid.cells[c].frame(shapes);
    const Tensor<2, dim, Simd> to_unit(
        cofactors(lane(resting_cells[c].inverse_jacobian_at({}), 0)));
    return now.determinant * ((to_unit * area) * now.inverse_jacobian);
  };
  for (std::size_t k = 0; k < resting_points.size(); ++k) {
    const BoundaryBatch<dim> &batch = resting_points[k];
    boundary.points[k].area = moved(batch.cell, {2, batch.reference}, batch.area);
  }

  std::vector<std::pair<double, double>> wall_sizes(fluid.n_owned_cells);
  for (std::size_t k = 0; k < resting_samples.size(); ++k) {
    const SampleBatch<dim> &before = resting_samples[k];
    SampleBatch<dim> &now = boundary.samples[k];
    now.area = moved(before.cell, {2, before.reference}, before.area);
    now.dS = before.dS * sqrt(now.area * now.area / max(before.area * before.area, Simd(1e-300)));
    if (boundary.find(before.cell)->wall == before.boundary) {
      wall_sizes[before.cell].first += sum_lanes(before.dS);
      wall_sizes[before.cell].second += sum_lanes(now.dS);
    }
  }

  const BatchRule<dim> &rule = fluid.cut_cell_rule;
  for (std::size_t k = 0; k < resting_cuts.size(); ++k)
    for (unsigned int b = 0; b < rule.size() && resting_cuts[k].wall; ++b) {
      const unsigned int c = resting_cuts[k].outside.cell;
      const SurfaceWeights<dim> *before = &resting_cuts[k].weights[b * n_lanes];
      Tensor<1, dim, Simd> area;
      for (unsigned int l = 0; l < rule[b].size; ++l)
        set_lane(area, l, before[l].area);
      area = moved(c, rule[b].shapes, area);
      const double stretch = wall_sizes[c].second / std::max(wall_sizes[c].first, 1e-300);
      for (unsigned int l = 0; l < rule[b].size; ++l)
        boundary.cells[k].weights[b * n_lanes + l] = {lane(area, l), stretch * before[l].size};
    }
}

template <int dim>
void MovingCells<dim>::measure(const FluidSpace<dim> &fluid) {
  volume = growth = 0;
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
    fluid.for_each_batch_within_walls(
        c, fluid.whole_cell_rule, [&](const Shapes<dim> &shapes, const Simd &weight) {
          const Frame<dim> frame = fluid.cells[c].frame(shapes);
          const Simd dV = weight * frame.determinant;
          volume += sum_lanes(dV);
          growth += sum_lanes(trace(velocity(c, shapes).gradient * frame.inverse_jacobian) * dV);
        });
}

template class MovingCells<2>;
template class MovingCells<3>;

} // namespace ifem
