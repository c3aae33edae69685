#pragma once

#include <ifem/domain/fluid_cell.h>

namespace ifem {

/// This class finds the velocity and its gradient at the middles of the cells' faces, when they are
/// first needed.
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

  /// Returns the jump of the gradient between two cells, at the middle of the finer cell's face.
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
  /// This has the end of each cell's values, or 0 if they are not yet known.
  std::vector<std::size_t> places;
  std::vector<Values> values;
};

} // namespace ifem
