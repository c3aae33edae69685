#pragma once

#include <ifem/coupling/cut_faces.h>

namespace ifem {

/// How much of each fluid cell some bodies cover, and of the slab inside each of its faces.
template <int dim>
class Cover {
public:
  Cover(const Configuration<dim> &state, const std::vector<unsigned int> &bodies)
      : state(state), bodies(bodies) {}

  void follow_overlaps();
  void linearize();
  /// After that, finds the derivatives that a Dual gets from the functions below.
  void vary(const double *direction);

  template <typename Number>
  Number of_cell(const unsigned int cell) const {
    return entry<Number>(&Parts::cells, cell);
  }

  /// The part of the slabs at the face between two cells that is not covered. A ghost penalty on
  /// the pressure must all but vanish with it, or fluid would seep through a thin body.
  template <typename Number>
  Number wetted(const CellPair &pair) const {
    const Number part =
        1.0 - 0.5 * (entry<Number>(&Parts::slabs, slab_index(pair.first, pair.second)) +
                     entry<Number>(&Parts::slabs, slab_index(pair.second, pair.first)));
    return lane(part, 0) < 0 ? Number(Simd(0.0)) : part;
  }

private:
  struct Parts {
    std::vector<double> cells, slabs;
  };

  unsigned int slab_index(const unsigned int cell, const unsigned int neighbor) const {
    return 2 * dim * cell + state.spaces.fluid.face_towards(cell, neighbor);
  }

  template <typename Number>
  Number entry(std::vector<double> Parts::*member, const unsigned int i) const {
    if constexpr (is_dual<Number>)
      return make_dual((values.*member)[i], (changes.*member)[i]);
    else
      return (values.*member)[i];
  }

  /// Of the parts of one cell, by the displacement of one vertex.
  struct Gradients {
    unsigned int cell, index;
    Tensor<1, dim> of_cell;
    std::array<Tensor<1, dim>, std::size_t{2} * dim> of_slabs;
  };

  void clear(Parts &parts) const;
  Gradients &gradients_of(unsigned int cell, unsigned int index);

  const Configuration<dim> &state;
  const std::vector<unsigned int> &bodies;
  Parts values, changes;
  std::vector<Gradients> gradients;
  bool is_linearized = false;
};

} // namespace ifem
