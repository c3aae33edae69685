#pragma once

#include <ifem/base/parallel.h>
#include <ifem/base/rotations.h>
#include <ifem/base/row.h>
#include <ifem/base/unknowns.h>
#include <ifem/core/body_part.h>
#include <ifem/core/formulation.h>
#include <ifem/core/layout_plan.h>
#include <ifem/geometry/cell_locator.h>
#include <ifem/geometry/surface.h>
#include <ifem/input/case.h>
#include <ifem/physics/fluid.h>

#include <functional>

namespace ifem {

/// A BodySample has the fields of a body at one material point.
template <int dim>
struct BodySample {
  Tensor<1, dim> position, displacement, velocity;
  double J;
  /// This is Cauchy's stress, without the part -p I that the fluid adds to a body with no pressure
  /// of its own.
  Tensor<2, dim> stress;
  Tensor<2, dim> velocity_gradient;

  /// These are the components of Body::drawn_fields().
  std::vector<double> drawn = {};
};

/// A BodyReport has what only the whole system knows of a body, for its lines in the log.
struct BodyReport {
  unsigned int n_coupling_points;
  /// This is a rough size of the stress that the flow and the body's weight put on it.
  double typical_stress;
};

/// A Body is one immersed body of any kind, with its meshes and its fields. The rest of ifem sees
/// it as a surface of flat facets, whose vertices are linear combinations of its unknowns. Its own
/// equations are in the Term of its kind, and its Formulation ties it to the fluid.
///
/// Every rank makes every body, once, and keeps it while the fluid's mesh changes. Every rank knows
/// its reference shape, but has its state only on the locally relevant part; see BodyParts. The
/// constructor of a kind sets the members at the end of this class. The functions come in the order
/// in which a run first calls them, and communicate only where their comments say so.
template <int dim>
class Body : public FieldOwner, public BodyParts<dim> {
public:
  /// This is the degree of the maps of its cells.
  static constexpr unsigned int degree = 2;

  Body(const SolidInput<dim> &input, const Formulation<dim> &formulation)
      : input(input), formulation(formulation),
        is_sharp(formulation.interface == Formulation<dim>::Interface::sharp),
        is_thin(!is_sharp && formulation.interface != Formulation<dim>::Interface::volume) {}

  // Discretization calls these for each mesh of the fluid, after add_fields() and
  // add_derived_values() of FieldOwner. The second of those also sets the indices of the surface.

  /// Appends the indices of the unknowns on a cell. They decide which rank owns an unknown, and
  /// which ranks need its value.
  virtual void list_unknowns(unsigned int cell, std::vector<unsigned int> &indices) const = 0;
  /// Appends the constraints that make the derived values of a locally relevant vertex.
  virtual void constrain_vertex(unsigned int vertex,
                                std::vector<LinearConstraint> &constraints) const = 0;
  /// Returns the positions of the surface's vertices at the start.
  virtual std::vector<Tensor<1, dim>> initial_vertices() const = 0;
  /// These two return its reference shape, by which a checkpoint tells it from other bodies. The
  /// nodes are in the order of its unknowns.
  virtual const std::vector<CellMap<dim>> &reference_cells() const = 0;
  virtual const std::vector<Tensor<1, dim>> &reference_nodes() const = 0;
  /// Returns the edge of a cube of its volume.
  virtual double size() const = 0;

  // CoupledSystem and the checks call these before the first step.

  /// Returns the largest mean speed, since the start, of any part that is moved. The tolerances are
  /// relative to such speeds.
  virtual double prescribed_speed(const TimeInput &time) const = 0;
  /// Returns whether a sudden stress of this size sets off no waves that the steps should follow.
  virtual bool starts_without_waves(double /*stress*/) const { return false; }
  /// Returns the modulus with which its contact barrier scales, in a flow in which nothing crosses
  /// a fluid cell in less than `time`. With zero it has no barrier of its own.
  virtual double contact_modulus(const FluidInput<dim> & /*fluid*/, double /*time*/) const {
    return modulus;
  }
  /// Returns points well inside it, all over its shape, to see that it starts in no other body.
  virtual std::vector<Tensor<1, dim>> inner_points(const Unknowns<Simd> &state) const = 0;
  /// Throws an InputError if it cannot start as it is.
  virtual void check() const {}
  /// These two return its lines and its warnings for the log.
  virtual std::vector<std::string> describe(const BodyReport &report) const = 0;
  virtual std::vector<std::string> warnings() const = 0;

  /// Returns whether nothing holds it, so that it may leave by an open boundary.
  virtual bool may_leave() const {
    return input.boundaries.empty() && !is_joined() && !this->leader && is_immersed();
  }

  /// A Run calls this for a body that appears later, after set_initial_values(). If it has a
  /// velocity of its own and none is given, it takes that of the fluid in its place.
  virtual void join_flow(const MassMoments<dim> & /*fluid*/, LocalVector & /*values*/) const {}

  // These are called for each residual.

  /// Returns the bounding box of a cell in the current configuration. BodyDistribution calls it
  /// before the derived values are known, so it must read none.
  virtual Box<dim> box(const double *state, unsigned int cell) const = 0;
  /// Returns whether a point is in the locally relevant part, whose surface has these vertices.
  /// Configuration calls it to find the fluid cells that the body covers.
  virtual bool contains(const Unknowns<Simd> &state, const std::vector<Tensor<1, dim>> &vertices,
                        const Tensor<1, dim> &x) const = 0;
  /// Returns the indices of the prescribed unknowns, which are always the same, with their values.
  /// Constraints calls it on the ranks that own a part of the body.
  virtual std::vector<std::pair<unsigned int, double>> dirichlet_values(double time) const = 0;

  // The monitors and the output call these after a step.

  /// A Follower returns the displacement of one material point on the rank that owns it, and zero
  /// on the others. It evaluates no material, and so cannot fail.
  using Follower = std::function<Tensor<1, dim>(const Unknowns<Simd> &state)>;
  /// Returns the follower for a probe, or none if no point has this reference position.
  virtual Follower follower(const Tensor<1, dim> &reference) const = 0;
  /// A Finder returns the fields at those points of a batch that are in the body.
  using Finder = std::function<std::array<std::optional<BodySample<dim>>, n_lanes>(
      const Tensor<1, dim, Simd> &places)>;
  /// Returns a finder for the locally relevant cells. It refers to the state.
  virtual Finder finder(const Unknowns<Simd> &state, double time) const = 0;
  /// Returns the fields at the nodes of each locally owned cell in turn, for the field files. A
  /// body without cells of a volume returns them at the corners of each facet.
  virtual std::vector<BodySample<dim>> node_samples(const Unknowns<Simd> &state,
                                                    double time) const = 0;
  /// A body that is drawn by its facets may show more than its motion. This returns the names and
  /// the ranks of those fields.
  virtual std::vector<std::pair<std::string, int>> drawn_fields() const { return {}; }

  /// Returns the columns of the history for its angle or its quaternion, if it has one.
  virtual Row orientation(const std::array<double, 4> & /*unknowns*/) const { return {}; }
  /// Returns the area of its locally owned facets.
  virtual double owned_area(const std::vector<Tensor<1, dim>> &vertices) const;

  // The watches of a run call these after a step, to warn or to advise.

  /// Returns a warning about the locally owned part, or an empty text.
  virtual std::string warning_after_step(const std::vector<Tensor<1, dim>> & /*vertices*/) const {
    return {};
  }
  /// Returns what a user might change if the steps collapse by this body, or an empty text.
  virtual std::string advice_on_collapse(const FluidInput<dim> & /*fluid*/) const { return {}; }
  /// Returns whether its elastic ringing is of no interest under a stress of this size. Without a
  /// stress, it returns whether the fluid cannot feel that ringing at all.
  virtual bool may_damp_ringing(std::optional<double> /*stress*/) const {
    return modulus == 0 && !this->leader;
  }
  /// Returns the energy, for the square of the time tolerance, of a motion that is too small for
  /// the steps to resolve. The arguments are as for contact_modulus().
  virtual double unresolved_energy(const FluidInput<dim> & /*fluid*/, double /*time*/) const {
    return 0;
  }

  // The functions below follow from its formulation and its surface.

  std::string describe_field(const Field &field) const override;
  unsigned int n_cells() const { return surface.cell_begins.size() - 1; }
  /// Returns whether it spans a periodic domain, and so is joined to its images.
  bool is_joined() const { return surface.joined_periods != 0; }
  /// Returns on how many sides of its surface it has the fluid.
  unsigned int n_wetted_sides() const { return !is_immersed() ? 0 : is_thin ? 2 : 1; }
  /// Returns false for a body that is a Domain's wall. The fluid and the other bodies meet that
  /// wall as it is at rest, and so not the body's own surface.
  bool is_immersed() const { return formulation.interface != Formulation<dim>::Interface::lining; }
  /// Returns whether its J should stay near 1.
  bool is_incompressible() const { return !is_thin && !input.compressible; }
  /// Returns whether the fluid's pressure has no meaning inside it.
  bool has_own_pressure() const { return is_sharp || input.compressible; }
  /// Returns whether its inside has a balance of mass that a source can enter.
  bool may_hold_source() const { return !has_own_pressure() && !is_thin; }
  /// Returns whether it starts by giving its initial velocity to the fluid in its place.
  bool sets_fluid_velocity() const { return !is_sharp && initial_velocity.is_given(); }
  /// Returns how much of its volume the integrals over the fluid leave out.
  double dry_volume(const double volume) const { return is_sharp ? volume : 0; }

  /// Returns the velocities of the surface's vertices.
  template <typename Number>
  const double *vertex_velocities(const Unknowns<Number> &state) const {
    return is_sharp ? state.y + velocity_index : state.y_dot + surface_index;
  }
  /// Returns their derivatives in a Jacobian product, or none if those are alpha times the
  /// derivatives of the vertices' positions.
  const double *varied_velocities(const Unknowns<Dual> &state) const {
    return is_sharp ? state.direction + velocity_index : nullptr;
  }
  /// Returns the root mean square of the velocities at `velocity_index`. It is zero on a rank that
  /// owns no part of a small body, and all ranks must call it for a large one.
  double surface_speed(const Ranks &ranks, const double *state) const;

  /// Replaces the fluid's fields in lane l by those that a user should see at a point inside the
  /// body.
  void show(const BodySample<dim> &sample, const unsigned int l, const double fluid_pressure,
            FluidFields<dim, Simd> &fields) const {
    if (has_stress)
      fields.pressure[l] = (has_own_pressure() ? 0 : fluid_pressure) - trace(sample.stress) / dim;
    if (is_sharp) {
      set_lane(fields.velocity, l, sample.velocity);
      set_lane(fields.gradient, l, sample.velocity_gradient);
    }
  }

  const SolidInput<dim> &input;
  const Formulation<dim> &formulation;
  /// These two restate Formulation::interface. Only the classes that implement an interface should
  /// read them; scripts/check-layout counts the files that do.
  const bool is_sharp, is_thin;

  Surface<dim> surface;
  /// These are the first indices in a LocalVector of the displacements of the surface's vertices,
  /// of the loads on them, and for a sharp body of their velocities.
  unsigned int surface_index = 0, load_index = 0, velocity_index = 0;
  /// This is the index of the volume within that surface, if that is an unknown.
  std::optional<unsigned int> volume_index;
  /// This says whether the surface encloses a volume.
  bool has_interior = true;
  /// This says that the fluid has a pressure for each of its sides; see WallSides.
  bool is_tight = false;
  /// This says that a part of it lies beyond the walls, which then have no contact with it.
  bool sticks_out = false;
  /// Without a stress, the field files show the extension of the fluid's pressure inside it.
  bool has_stress = true;
  /// This is the density with which it takes the fluid's place; see excess_inertia.
  double bulk_density = 0;
  /// This is the viscosity inside it, unless that is the outer fluid's.
  std::optional<double> inner_viscosity = input.viscosity;
  /// This is the mean thickness of a shell, and zero for any other body.
  double mean_thickness = 0;
  /// This is G, its largest small-strain modulus at any time.
  double modulus = 0;
  /// This is the velocity with which a deformable body starts. If it is not given, the fluid's
  /// holds.
  Formula initial_velocity;
  /// This is the size of the smallest fluid cell near it at the start.
  double fluid_cell_size = 0;
  /// Discretization sets this to a point of its surface at the start.
  Tensor<1, dim> starting_point;
};

} // namespace ifem
