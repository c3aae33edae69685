#pragma once

#include <ifem/contact/contact_pair.h>
#include <ifem/contact/sliding_walls.h>

namespace ifem {

/// Keeps the vertices of each solid's surface away from the walls, the other solids and the rest
/// of itself, and the walls' sharp corners away from the solids' facets. The walls are the
/// boundaries that prescribe the flow through them.
template <int dim>
class Contact : public TermOf<dim, Contact<dim>> {
public:
  /// `state` is that at the start. Throws an InputError if two solids overlap.
  Contact(const Configuration<dim> &state, double time_scale);

  /// Finds the pairs within reach. Throws a StepFailure if a vertex has passed through something.
  void update() override;

  void prepare_step(const Unknowns<Simd> &start,
                    std::map<std::string, std::string> &notes) override;

  void forget_step() override { earlier.assign(earlier.size(), {}); }

  /// This rank's part of -dE/dw, in the equations of the solids' forces.
  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const;

  void measure(const Vector &reactions, Measures<dim> &measures) const override;
  void add_block(JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override;
  void visit_patches(const PatchVisitor &visit) const override;
  void visit_links(const PatchVisitor &visit) const override { visit_patches(visit); }

  /// Of this rank's pairs.
  double energy() const;

  /// For each vertex of a solid, whether it lies on a wall. Only one of a face that started there
  /// can, as all others have a film of fluid under them.
  std::vector<bool> vertices_on_walls(unsigned int solid) const;

  /// Returns Configuration::clearances for the state. All ranks call this.
  std::vector<std::vector<double>> find_clearances() const;

  /// Returns in words where two solids with no barrier between them are closer than `gap` fluid
  /// cells, and else nothing. With a negative gap only sharp ones count. All ranks call this.
  std::string find_collision(double gap) const;

  /// About the solids at the start.
  std::vector<std::string> warnings;

private:
  using Scope = typename ContactSearch<dim>::Scope;
  using Term<dim>::state;
  using Term<dim>::spaces;

  static constexpr unsigned int wall = Encounter<dim>::wall;

  /// See ContactPair for the allowance.
  struct Zone {
    double reach = 0, allowance = 0;
  };
  struct Vertex {
    double force = 0;
    Zone at_walls, at_solids;
    /// See ContactSearch::for_each_sheet. It is zero for a vertex that touches one from the start,
    /// and has no setback.
    double reach_at_sheets = 0;
    /// This says that it starts within a cell of a wall, or of a solid with a volume.
    bool starts_near_others = false;
  };

  using Pair = ContactPair<dim>;

  /// So that no vertex feels a force at the start.
  void shorten_reaches();

  /// Returns an encounter with a sheet as it is for the barrier; see find_setbacks().
  Encounter<dim> set_back(Encounter<dim> at) const;

  void find_pairs();
  /// Adds the pairs of a vertex with an obstacle. `pair` has the nearest feature.
  void add_pairs(Pair pair, const Obstacle<dim> &obstacle);
  void add_sheet_pairs(const Encounter<dim> &at, const Obstacle<dim> &obstacle,
                       const std::vector<unsigned int> &facets);
  /// Where a vertex was when the step began, if that is known.
  const Tensor<1, dim> &before(unsigned int solid, unsigned int vertex) const;
  [[noreturn]] void fail_for(const Encounter<dim> &at) const;

  void set_friction();

  ContactSearch<dim> search;
  /// These are there if there is friction.
  std::optional<SlidingWalls<dim>> sliding_walls;
  /// This is the time of its walls, if they move.
  std::optional<double> time_of_walls;
  /// These are, for each solid, the vertices that were locally relevant when the step began.
  std::vector<std::vector<std::optional<Tensor<1, dim>>>> earlier;
  std::vector<std::vector<Vertex>> properties;
  std::vector<std::vector<Tensor<1, dim>>> setbacks;
  /// For each solid.
  std::vector<ContactBarrier> corner_barriers;
  /// This has, for each solid, the mass behind its surface for a unit of its barrier's force.
  std::vector<double> inertias;
  /// By corner and solid, for those that start within reach. It is zero if they touch.
  std::map<std::pair<unsigned int, unsigned int>, double> corner_reaches;
  std::vector<Pair> pairs;
};

} // namespace ifem
