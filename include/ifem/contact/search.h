#pragma once

#include <ifem/contact/neighborhoods.h>
#include <ifem/contact/walls.h>
#include <ifem/core/configuration.h>

namespace ifem {

/// A vertex near an obstacle. Each of `solid` and `other` is a solid, or `wall`.
template <int dim>
struct Encounter {
  static constexpr unsigned int wall = -1;

  unsigned int solid, vertex, other;
  /// The periods by which the vertex is moved to meet the obstacle, and where it is then.
  Tensor<1, dim> shift, x;
};

/// Finds what the vertices of the solids' surfaces, and the walls' sharp corners, are near to.
template <int dim>
class ContactSearch {
public:
  /// At the start every rank looks at all. Later the encounters of a vertex with the walls are its
  /// owner's, and all others belong to the rank in whose cells the vertex or the corner is.
  enum class Scope { all, own };

  using NearestVisitor = std::function<void(const Encounter<dim> &, const Obstacle<dim> &,
                                            const NearestFeature<dim> &)>;
  using FacetsVisitor = std::function<void(const Encounter<dim> &, const Obstacle<dim> &,
                                           const std::vector<unsigned int> &facets)>;

  /// `state` is that at the start.
  explicit ContactSearch(const Configuration<dim> &state);

  /// How far it looks from a solid, for a vertex that a step has carried through a surface.
  double radius(const unsigned int solid) const { return spaces.bodies[solid]->fluid_cell_size; }

  /// Returns whether the equations still hold while another body reaches into this one.
  bool may_be_entered(unsigned int solid) const;

  /// Returns whether two solids are where they start at the same time.
  bool start_together(const unsigned int a, const unsigned int b) const {
    return spaces.bodies[a]->input.start_time == spaces.bodies[b]->input.start_time;
  }

  /// The solids that are in the scope, with the boxes round their surfaces.
  std::pair<std::vector<unsigned int>, std::vector<Box<dim>>> solids_in(Scope scope) const;

  /// For the obstacles that have a free side and an inside: the walls, and other solids with a
  /// volume.
  void for_each_neighbor(Scope scope, const NearestVisitor &visit) const;
  /// For those at which no side tells whether a vertex has passed: membranes, and the rest of the
  /// vertex's own surface. It looks as far as `part` gives for a solid, as a part of its radius.
  void for_each_sheet(Scope scope, const std::function<double(unsigned int)> &part,
                      const FacetsVisitor &visit) const;
  void for_each_corner(Scope scope, const NearestVisitor &visit) const;

  Walls<dim> walls;

private:
  using Visitor = std::function<void(const Encounter<dim> &, const Obstacle<dim> &)>;

  void for_each_solid(Scope scope, bool for_sheets, const Visitor &visit) const;
  /// Visits the vertices whose images by `shift` are in a box.
  void visit_vertices(Scope scope, Encounter<dim> encounter, const Box<dim> &box,
                      const std::function<const Obstacle<dim> &()> &obstacle,
                      const Visitor &visit) const;
  bool may_touch_itself(Scope scope, unsigned int solid, const Box<dim> &box,
                        const Tensor<1, dim> &shift) const;
  const std::vector<Facet<dim>> &facets_of(unsigned int solid, Scope scope) const;
  Obstacle<dim> surface_of(unsigned int solid, Scope scope) const;
  bool is_in_scope(const Scope scope, const Tensor<1, dim> &x) const {
    return scope == Scope::all || spaces.ranks.size() == 1 || spaces.find_owned(x);
  }

  const Configuration<dim> &state;
  const Discretization<dim> &spaces;
  mutable std::map<unsigned int, Neighborhoods<dim>> neighborhoods;
};

} // namespace ifem
