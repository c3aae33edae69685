#include <ifem/domain/fluid_cell.h>
#include <ifem/fluid/stabilization.h>

namespace ifem {

namespace {

/// The velocity and its gradient at the middles of the cells' faces, found when first needed.
template <int dim>
class FaceMiddles {
public:
  struct Values {
    Tensor<1, dim> position;
    double normal_speed;
    Tensor<2, dim> gradient;
  };

  FaceMiddles(const FluidSpace<dim> &fluid, const Unknowns<Simd> &unknowns)
      : fluid(fluid), cell(fluid, unknowns), places(fluid.cells.size()) {
    for (unsigned int first = 0; first < 2 * dim; first += n_lanes) {
      Tensor<1, dim, Simd> reference;
      for (unsigned int d = 0; d < dim; ++d)
        reference[d] = Simd([&](const auto l) { return (first + l) / 2 == d ? l % 2 : 0.5; });
      batches.emplace_back(fluid.degree, reference);
    }
  }

  Values at(const unsigned int c, const unsigned int face) {
    if (places[c] == 0) {
      cell.select(c);
      for (unsigned int first = 0; first < 2 * dim; first += n_lanes) {
        const Shapes<dim> &shapes = batches[first / n_lanes];
        const Frame<dim> frame = cell.map().frame(shapes);
        const FluidFields<dim, Simd> u = cell.template evaluate<false>(shapes, frame);
        for (unsigned int l = 0; l < n_lanes && first + l < 2 * dim; ++l) {
          const Tensor<1, dim> across = lane(frame.inverse_jacobian[(first + l) / 2], l);
          values.push_back({lane(frame.position, l),
                            std::abs(lane(u.velocity, l) * across) / across.norm(),
                            lane(u.gradient, l)});
        }
      }
      places[c] = values.size();
    }
    return values[places[c] - 2 * dim + face];
  }

  /// That of the gradient, at the middle of the finer cell's face.
  double jump(const unsigned int c, const unsigned int other) {
    const auto [fine, coarse] =
        fluid.levels[c] < fluid.levels[other] ? std::pair(other, c) : std::pair(c, other);
    const Values known = at(fine, fluid.face_towards(fine, coarse));
    if (fluid.levels[fine] == fluid.levels[coarse])
      return (known.gradient - at(coarse, fluid.face_towards(coarse, fine)).gradient).norm();

    const unsigned int face = fluid.face_towards(coarse, fine);
    const Tensor<1, dim> shift = fluid.periods.nearest(at(coarse, face).position - known.position);
    cell.select(coarse);
    const Shapes<dim> shapes(fluid.degree,
                             cell.map().invert(Tensor<1, dim, Simd>(known.position + shift)));
    return (known.gradient -
            lane(cell.template evaluate<false>(shapes, cell.map().frame(shapes)).gradient, 0))
        .norm();
  }

private:
  const FluidSpace<dim> &fluid;
  FluidCell<dim, Simd> cell;
  std::vector<Shapes<dim>> batches;
  /// For each cell, 0 or the end of its values.
  std::vector<std::size_t> places;
  std::vector<Values> values;
};

template <int dim>
double max_nodal_speed(const FluidSpace<dim> &fluid, const unsigned int c, const double *y) {
  double maximum = 0;
  for (const unsigned int *dof = fluid.dofs(c); dof != fluid.pressure_dofs(c); ++dof)
    maximum = std::max(maximum, std::abs(y[*dof]));
  return std::sqrt(dim) * maximum;
}

} // namespace

template <int dim>
void stabilize(const Unknowns<Simd> &start, const double memory, Configuration<dim> &state) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  const double factor =
      state.spaces.input.method.artificial_viscosity * stabilized_density(state) * 2 / fluid.degree;
  if (factor == 0)
    return;
  // Galerkin's method is more accurate without help until the formula gives several times mu.
  const double margin = state.spaces.input.method.artificial_viscosity_margin;
  const double min_viscosity = state.is_newtonian() ? state.pure_fluid.viscosity : 0;
  FaceMiddles<dim> middles(fluid, start);
  for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
    double needed = 0;
    if (factor * fluid.cells[c].max_length() * max_nodal_speed(fluid, c, start.y) >
        margin * min_viscosity)
      for (unsigned int k = 0; k < fluid.neighbors[c].size(); ++k) {
        // A ghost penalty damps the same jumps, which are as much the extension's as the flow's.
        if (state.beyond_walls[c] != nullptr || state.has_ghost_penalty(c) ||
            state.has_ghost_penalty(fluid.neighbors[c][k]))
          continue;
        const unsigned int face = fluid.neighbor_faces[c][k];
        const auto own = middles.at(c, face);
        const double h = fluid.cells[c].length(face / 2);
        const double bearable =
            margin * (state.is_newtonian() ? min_viscosity
                                           : state.rheology.at(shear_rate_squared(own.gradient)));
        if (factor * h * own.normal_speed > bearable)
          needed = std::max(
              needed,
              factor * h * std::min(own.normal_speed, h * middles.jump(c, fluid.neighbors[c][k])) -
                  bearable);
      }
    double &added = state.artificial_viscosity[c];
    added = memory * added + (1 - memory) * needed;
    if (needed == 0 && added < 1e-4 * state.pure_fluid.viscosity)
      added = 0;
  }
}

template <int dim>
double artificial_dissipation(const Configuration<dim> &state) {
  FluidCell<dim, Simd> cell(state.spaces.fluid, state.unknowns());
  Simd sum = 0;
  for (unsigned int c = 0; c < state.spaces.fluid.n_owned_cells; ++c)
    for (unsigned int b = 0; state.artificial_viscosity[c] > 0 && b < state.rule(c).size(); ++b) {
      cell.select(c);
      const RuleBatch<dim> &batch = state.rule(c)[b];
      const Frame<dim> frame = cell.map().frame(batch.shapes);
      sum += dissipation(cell.template evaluate<false>(batch.shapes, frame).gradient,
                         state.artificial_viscosity[c] * state.wetted_share(c, b) * batch.weight *
                             frame.determinant);
    }
  return sum_lanes(sum);
}

template void stabilize(const Unknowns<Simd> &, double, Configuration<2> &);
template void stabilize(const Unknowns<Simd> &, double, Configuration<3> &);
template double artificial_dissipation(const Configuration<2> &);
template double artificial_dissipation(const Configuration<3> &);

} // namespace ifem
