#pragma once

#include <ifem/contact/obstacle.h>
#include <ifem/core/discretization.h>

namespace ifem {

/// The fluid's boundaries that prescribe the flow through them, whole on every rank.
template <int dim>
class Walls : public Obstacle<dim> {
public:
  /// With an index, it has that one boundary in their place.
  explicit Walls(const Discretization<dim> &spaces,
                 std::optional<unsigned int> only = std::nullopt);

  /// The vertices in the box at which the walls jut sharply into the fluid.
  std::vector<unsigned int> corners_in(const Box<dim> &box) const;

private:
  void find_corners(double tolerance, double edge_cosine);

  std::vector<unsigned int> corners;
  BoxTree<dim> corner_tree;
};

} // namespace ifem
