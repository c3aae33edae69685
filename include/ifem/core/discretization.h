#pragma once

#include <ifem/core/body.h>
#include <ifem/core/body_distribution.h>
#include <ifem/core/model.h>
#include <ifem/domain/inlet.h>
#include <ifem/domain/nodal_space.h>
#include <ifem/geometry/cell_locator.h>
#include <ifem/geometry/polyhedron.h>
#include <ifem/geometry/rank_boxes.h>

namespace ifem {

template <int dim>
class CutVelocities;

/// The unknowns of a boundary's lumped model are in this range of a LocalVector: first its flux,
/// and then its states.
struct LumpedIndices {
  unsigned int first, size;
};

/// A Factory has the functions that make the parts of a Discretization whose classes belong to the
/// models.
template <int dim>
struct Factory {
  BoundaryConditions<dim> (*make_conditions)(const std::vector<FluidBoundary> &boundaries);
  /// Adds a body for each solid of the input. `spaces` has its fluid, and as yet no layout.
  void (*add_bodies)(Discretization<dim> &spaces);
};

/// A Discretization is a case on its meshes, with all that stays the same from step to step.
template <int dim>
class Discretization {
  /// These are the parts that change when the surface of a Domain moves.
  struct Geometry;
  const std::unique_ptr<Geometry> geometry;

public:
  /// Builds the meshes of the input. The solids' meshes suit a fluid with all its adaptive levels.
  Discretization(const Case<dim> &input, const Ranks &ranks, const Factory<dim> &factory);

  /// Takes the bodies of `previous` with their Presence, and refines the fluid's mesh of the input
  /// in a band.
  Discretization(Discretization &&previous, Band<dim> band);

  ~Discretization();

  /// Returns the band round the bodies' surfaces, given their locally owned vertices. It lies ahead
  /// of the vertices that move in `rates`, and so lasts longer.
  Band<dim> band_round(const std::vector<std::vector<Tensor<1, dim>>> &vertices,
                       const LocalVector &rates) const;

  /// Returns the band of this case that has these numbers; see Band::to_numbers.
  Band<dim> band_from(const std::vector<double> &numbers) const;

  /// Returns whether one of those vertices is about to leave the present band.
  bool needs_new_band(const std::vector<std::vector<Tensor<1, dim>>> &vertices) const;

  /// Moves the fluid's cells to where the surface of a Domain has them at a time, if that moves.
  /// Configuration calls it for each state, on all ranks. Throws a FormulaError on all of them.
  void move_to(double time) const;

  /// Returns the cell of a point on the one rank that owns that cell, and none on the others.
  std::optional<Location<dim>> find_owned(const Tensor<1, dim> &position) const;

  /// Does the same, but finds no point that is further beyond a wall than two meshes of that wall
  /// may differ.
  std::optional<Location<dim>> find_inside(const Tensor<1, dim> &position) const;

  /// Does the same as find_owned(), but throws an InputError if no rank has the point.
  std::optional<Location<dim>> find_or_fail(const Tensor<1, dim> &position,
                                            const Place &place) const;

  /// Returns the size of the finest fluid cell that adaptivity will put near each of a body's
  /// cells. Throws an InputError unless the fluid's mesh holds them, and can resolve them at all.
  /// A body that `may_stick_out` need only be in it in part.
  std::vector<double> finest_sizes(const std::vector<CellMap<dim>> &cells, const Place &place,
                                   bool may_stick_out = false) const;

  /// Returns the least of those sizes along a surface.
  double finest_size(const Polyhedron<dim> &surface, const Place &place,
                     bool may_stick_out = false) const;

  /// Returns the present facets of some boundaries, which face out of the fluid. All ranks call it,
  /// and get all. On a fitted mesh each facet has vertices of its own.
  Polyhedron<dim>
  boundary_facets(const std::function<bool(const FluidBoundary &)> &is_wanted) const;

  /// Returns whether all of some points are in the fluid. All ranks call it.
  bool holds(const std::vector<Tensor<1, dim>> &points) const;

  /// Returns the root mean square of the velocity in a LocalVector, over all ranks.
  double mean_speed(const double *values) const;

  /// Returns the ratio of a typical speed to the typical flux; see Field.
  double speed_per_flux() const { return fluid.box.extent().norm() / fluid.volume; }
  /// Returns that ratio for a body of this mass. Its speed counts by its part in the kinetic
  /// energy, since a light body follows the fluid.
  double speed_per_flux(const double mass) const {
    return speed_per_flux() * std::sqrt(1 + input.fluid.density * fluid.volume / mass);
  }

  /// Returns the index of the first of the Signals, if the case has any.
  std::optional<unsigned int> first_signal() const;
  /// Lets all formulas see the signals of a state.
  void publish_signals(double time, const double *y, const double *y_dot) const;

  /// Returns the least `measure` of this rank's cells near a box, or infinity if there are none.
  double min_nearby(const Box<dim> &box, double (CellMap<dim>::*measure)() const) const;

  /// Sets the differential unknowns to the initial values of the input, and all others to zero.
  void set_initial_values(Vector &state) const;
  /// Does so for the fields in the space `own` alone.
  void set_initial_shared_values(LocalVector &values) const;

  /// Returns the field of an index of a LocalVector that is locally owned.
  const Field &field_of(unsigned int index) const;

  /// Returns the number of values that a field on the mesh has at each of the velocity's nodes. The
  /// pressure has none there.
  static unsigned int values_per_node(const Field &field) {
    return field.space == Field::Space::velocity ? dim : field.space == Field::Space::nodes ? 1 : 0;
  }
  /// Returns the local index of value k of such a field on a cell. The values go node by node.
  unsigned int index_on_cell(const Field &field, const unsigned int cell,
                             const unsigned int k) const {
    return field.space == Field::Space::nodes ? field.first + nodal_space->nodes(cell)[k]
                                              : fluid.dofs(cell)[k];
  }
  /// Returns the values of a field in the space `nodes` at a batch of points of a cell.
  Simd evaluate(const Field &field, const double *values, unsigned int cell,
                const Shapes<dim> &shapes) const;

  const StateLayout &layout() const { return *state_layout; }

  /// Calls StateLayout::expand for a state. That may change which parts of the bodies are locally
  /// relevant, and every other LocalVector is then out of date.
  void expand_state(const Vector &state, LocalVector &local) const;
  unsigned long n_redistributions() const { return distribution->n_changes; }

  const Case<dim> &input;
  const Ranks ranks;
  const Band<dim> band;
  const FluidSpace<dim> &fluid;
  const CellLocator<dim> &locator;
  /// These are the boxes at rest.
  const RankBoxes<dim> rank_boxes;
  const BoundaryConditions<dim> conditions;
  std::vector<BoundaryNode<dim>> boundary_nodes;
  std::vector<std::unique_ptr<Inlet<dim>>> inlets;
  /// A Domain has these in place of the two lists above.
  std::unique_ptr<CutVelocities<dim>> cut_velocities;
  std::vector<std::unique_ptr<Body<dim>>> bodies;
  std::vector<std::unique_ptr<Model<dim>>> models;
  /// The key is the index of the boundary.
  std::map<unsigned int, LumpedIndices> lumped;
  /// These are the owners of all fields: the flow, the bodies that are present, and then all
  /// others.
  std::vector<FieldOwner *> owners;
  /// These are the fields on the fluid's mesh, beginning with the velocity and the pressure, and
  /// those in the space `own`, in the order of their indices.
  std::vector<Field> mesh_fields, shared_fields;
  /// These are the fields in the space `nodes`. That space is there only if they are.
  std::vector<const Field *> nodal_fields;
  std::optional<NodalSpace<dim>> nodal_space;
  /// This says that nothing sets the level of the pressure, so that its mean is made zero.
  bool pressure_level_is_free = true;

private:
  Discretization(const Case<dim> &input, const Ranks &ranks, Band<dim> band,
                 const Discretization *previous, BoundaryConditions<dim> conditions);
  /// Returns whether a point of a cell is within the surface of a Domain, if there is one.
  bool is_within_walls(unsigned int cell, const Tensor<1, dim> &position) const;
  /// Returns the factor by which adaptivity makes the cells round a body smaller.
  double refinement_at_bodies() const {
    return input.follows_bodies ? 1U << input.adaptive_levels : 1;
  }
  void make_owners();
  void group_linked_bodies();
  void make_layout();
  /// Throws an InputError unless a body is in the fluid's mesh. `found` says for each of a body's
  /// points whether this rank has it.
  void require_inside(std::vector<double> found, const Box<dim> &box, const Place &place,
                      bool may_stick_out) const;
  std::vector<double> find_each(const std::vector<Tensor<1, dim>> &points) const;

  const BoxTree<dim> band_with_margin;

  /// These are the owners that are neither bodies nor models.
  std::vector<std::unique_ptr<FieldOwner>> flow_owners;
  std::unique_ptr<StateLayout> state_layout;
  std::unique_ptr<BodyDistribution<dim>> distribution;
};

} // namespace ifem
