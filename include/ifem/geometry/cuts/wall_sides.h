#pragma once

#include <ifem/geometry/cuts/cut_facets.h>
#include <ifem/geometry/polyhedron.h>

#include <unordered_map>

namespace ifem {

/// WallSides say to which side of a wall the pressure of each fluid cell belongs. It is the side
/// whose surface is nearest to the cell's centre. Where a cell also has fluid on the other side,
/// that part takes the pressure of a neighbour on its own side, which is its donor. So no
/// polynomial has to jump, and no balance of mass has fluid from both sides.
template <int dim>
class WallSides {
public:
  /// `wetted` has the facets that the fluid touches. It keeps references to the other two.
  WallSides(Polyhedron<dim> wetted, const CellLocator<dim> &locator, const Periods<dim> &periods);

  /// Returns whether the wall lies between the sides of two cells. `shift` is the period by which
  /// the second lies away from its place beside the first.
  bool part(unsigned int cell, unsigned int neighbor, const Tensor<1, dim> &shift) const;

  /// Returns whether the wall may reach into a cell.
  bool is_near(const unsigned int cell) const {
    return surface.tree.meets(locator.cells[cell].box());
  }

  /// Moves the pieces on a cell's other side to the end of `parts`, and returns their number and
  /// their donor. There are none if the two sides meet in the cell, as they do at an edge of the
  /// wall. Pieces on the `outer_faces`, which are bits, do not count as such an edge.
  std::pair<std::size_t, unsigned int> find_far_side(unsigned int cell, unsigned int outer_faces,
                                                     std::vector<CutFacet<dim>> &parts) const;

private:
  /// A Side is a point of the surface, with the unit normal out of the wall.
  struct Side {
    Tensor<1, dim> point, normal;
  };

  static bool are_back_to_back(const Side &a, const Side &b) {
    constexpr double opposite_cosine = -0.5;
    return a.normal * b.normal < opposite_cosine && (b.point - a.point) * (b.normal - a.normal) > 0;
  }

  const Side &side_of(unsigned int cell) const;
  std::optional<unsigned int> find_donor(unsigned int cell, const Side &far) const;

  const Interior<dim> surface;
  const CellLocator<dim> &locator;
  const Periods<dim> &periods;
  mutable std::unordered_map<unsigned int, Side> sides;
};

} // namespace ifem
