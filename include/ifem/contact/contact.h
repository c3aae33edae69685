#pragma once

#include <ifem/contact/walls.h>
#include <ifem/physics/contact.h>
#include <ifem/system/term.h>

namespace ifem {

/// Keeps the vertices of each solid's surface away from the walls and from the other solids, and
/// the walls' sharp corners away from the solids' facets. The walls are the boundaries that
/// prescribe the flow through them.
template <int dim>
class Contact : public TermOf<dim, Contact<dim>> {
public:
  using Vertices = std::vector<Tensor<1, dim>>;

  /// `state` is that at the start. Throws an InputError if two solids overlap.
  Contact(const Configuration<dim> &state, double time_scale);

  /// Finds the pairs within reach. Throws a StepFailure if a vertex has passed through something.
  void update() override;

  /// This rank's part of -dE/dw, in the equations of the solids' forces.
  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const;

  void measure(const Vector &reactions, Measures<dim> &measures) const override;
  void add_block(JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override;
  void visit_patches(const PatchVisitor &visit) const override;

  /// Of this rank's pairs.
  double energy() const;

  /// For each vertex of a solid, whether it lies on a wall. Only one that started there can: the
  /// barrier leaves a film of fluid under all others.
  std::vector<bool> vertices_on_walls(unsigned int solid) const;

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  static constexpr unsigned int wall = -1;

  /// The barrier acts on the distance plus `allowance`. Only a vertex that touches from the start
  /// has one, and its distance is negative while it has sunk in.
  struct Zone {
    double reach = 0, allowance = 0;
  };
  struct Vertex {
    double force = 0;
    Zone at_walls, at_solids;
  };

  struct Pair {
    /// Each of `solid` and `other` is a solid, or `wall`.
    unsigned int solid, vertex, other;
    Feature<dim> feature;
    ContactBarrier barrier;
    double allowance;
  };

  /// Adds the pairs of the point x with an obstacle. `pair` has the nearest feature.
  void add_pairs(Pair pair, const Obstacle<dim> &obstacle, const Tensor<1, dim> &x);

  /// At the start every rank looks at all. Later the pairs of a vertex with the walls are its
  /// owner's, and all others belong to the rank in whose cells the vertex or the corner is.
  enum class Scope { all, own };

  /// The solids that are in the scope, with the boxes round their surfaces.
  std::pair<std::vector<unsigned int>, std::vector<Box<dim>>> solids_in(Scope scope) const;
  Obstacle<dim> surface_of(unsigned int solid, Scope scope) const;
  bool is_in_scope(const Scope scope, const Tensor<1, dim> &x) const {
    return scope == Scope::all || spaces.ranks.size() == 1 || spaces.find_owned(x);
  }
  void find_pairs();
  void require_apart() const;

  /// Calls `visit(corner, solid, surface, feature)` for each corner of the walls within
  /// `radii[solid]` of a solid.
  template <typename Visit>
  void for_each_corner(Scope scope, const Visit &visit) const;

  template <typename Number>
  void add_pair(const Pair &pair, const Unknowns<Number> &unknowns, LocalVector &output) const;
  /// Calls `visit(solid, vertex, other, obstacle, feature)` for each obstacle within `radii[solid]`
  /// of a vertex.
  template <typename Visit>
  void for_each_neighbor(Scope scope, const Visit &visit) const;

  const Walls<dim> walls;
  std::vector<std::vector<Vertex>> properties;
  /// For each solid: how far to look, and its barrier against a corner.
  std::vector<double> radii;
  std::vector<ContactBarrier> corner_barriers;
  /// By corner and solid, for those that start within reach. It is zero if they touch.
  std::map<std::pair<unsigned int, unsigned int>, double> corner_reaches;
  std::vector<Pair> pairs;
};

} // namespace ifem
