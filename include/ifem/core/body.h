#pragma once

#include <ifem/base/parallel.h>
#include <ifem/base/row.h>
#include <ifem/base/unknowns.h>
#include <ifem/core/formulation.h>
#include <ifem/core/layout_plan.h>
#include <ifem/geometry/cell_locator.h>
#include <ifem/geometry/surface.h>
#include <ifem/input/case.h>
#include <ifem/physics/fluid.h>

#include <functional>

namespace ifem {

class SamplePoints;

template <int dim>
struct BodySample {
  Tensor<1, dim> position, displacement, velocity;
  double J;
  /// Cauchy's stress, without the part -p I that the fluid adds to a body with no pressure of its
  /// own.
  Tensor<2, dim> stress;
  Tensor<2, dim> velocity_gradient;
  /// Of a membrane: 2H. Its stress is its tension, and its J the ratio of areas.
  double curvature = 0;
};

/// What only the whole system knows of a body, for its lines in the log.
struct BodyReport {
  unsigned int n_coupling_points;
  /// This is a rough size of the stress that the flow and the body's weight put on it.
  double typical_stress;
};

/// Some cells of a body, with their facets and the vertices of those. All lists ascend.
template <int dim>
struct BodyPart {
  bool is_empty() const { return cells.empty(); }
  bool has(const unsigned int cell) const {
    return std::binary_search(cells.begin(), cells.end(), cell);
  }

  std::vector<unsigned int> cells, vertices;
  std::vector<Facet<dim>> facets;
};

/// One immersed body, of any kind: its meshes, and its unknowns with their constraints. To the rest
/// it shows a surface, whose vertices are combinations of those unknowns, and its fields.
/// Its equations are in the Term of its kind. It outlives each mesh of the fluid, and every rank
/// knows its reference shape. See BodyDistribution for which ranks have its state.
template <int dim>
class Body : public FieldOwner {
public:
  /// Of its cells' maps.
  static constexpr unsigned int degree = 2;

  Body(const SolidInput<dim> &input, const Formulation<dim> &formulation)
      : input(input), formulation(formulation),
        is_sharp(formulation.interface == Formulation<dim>::Interface::sharp),
        is_thin(formulation.interface == Formulation<dim>::Interface::thin) {}

  // Its unknowns. A checkpoint holds them in the order in which they are added.

  std::string describe_field(const Field &field) const override;
  /// Append the indices of the unknowns on a cell, and what makes the derived values of a vertex.
  virtual void list_unknowns(unsigned int cell, std::vector<unsigned int> &indices) const = 0;
  virtual void constrain_vertex(unsigned int vertex,
                                std::vector<LinearConstraint> &constraints) const = 0;
  /// The indices of those that are prescribed, which are always the same, with their values.
  virtual std::vector<std::pair<unsigned int, double>> dirichlet_values(double time) const = 0;

  // Its shape and its fields.

  unsigned int n_cells() const { return surface.cell_begins.size() - 1; }
  /// Round a cell in its present place. It reads no derived value.
  virtual Box<dim> box(const double *state, unsigned int cell) const = 0;
  virtual std::vector<Tensor<1, dim>> initial_vertices() const = 0;
  /// Whether a point is in the part that is held, whose surface has these vertices.
  virtual bool contains(const Unknowns<Simd> &state, const std::vector<Tensor<1, dim>> &vertices,
                        const Tensor<1, dim> &x) const = 0;

  /// The displacement of one material point on the rank that owns it, and else zero. It evaluates
  /// no material, and so cannot fail.
  using Follower = std::function<Tensor<1, dim>(const Unknowns<Simd> &state)>;
  /// The fields at those places of a batch that are in the body.
  using Finder = std::function<std::array<std::optional<BodySample<dim>>, n_lanes>(
      const Tensor<1, dim, Simd> &places)>;

  /// Gives none if it has no point with this reference position.
  virtual Follower follower(const Tensor<1, dim> &reference) const = 0;
  /// For the cells that are held. It refers to the state.
  virtual Finder finder(const Unknowns<Simd> &state, double time) const = 0;
  /// At the nodes of each own cell in turn. If it has no cells, at the corners of each facet.
  virtual std::vector<BodySample<dim>> node_samples(const Unknowns<Simd> &state,
                                                    double time) const = 0;
  /// Points well inside it, all over its shape at the start.
  virtual std::vector<Tensor<1, dim>> inner_points(const Unknowns<Simd> &state) const = 0;
  /// These two tell it from others in a checkpoint. The nodes are in the order of its unknowns.
  virtual const std::vector<CellMap<dim>> &reference_cells() const = 0;
  virtual const std::vector<Tensor<1, dim>> &reference_nodes() const = 0;
  /// The edge of a cube of its volume.
  virtual double size() const = 0;

  /// Columns of the history for its angle or its quaternion, if it has one.
  virtual Row orientation(const std::array<double, 4> & /*unknowns*/) const { return {}; }
  /// Whether its J should stay near 1.
  bool is_incompressible() const { return !is_thin && !input.compressible; }
  bool is_joined() const { return surface.joined_periods != 0; }
  bool has_own_pressure() const { return is_sharp || input.compressible; }
  /// What the contact barrier scales with, in a flow in which nothing acts across one of its fluid
  /// cells in less than `time`. With zero it has no contact of its own.
  virtual double contact_modulus(const FluidInput<dim> & /*fluid*/, double /*time*/) const {
    return modulus;
  }

  // Before a run.

  /// Throws an InputError if it cannot start as it is.
  virtual void check() const {}
  /// The maximum mean speed, since the start, of any part that is moved.
  virtual double prescribed_speed(const TimeInput &time) const = 0;
  /// Lines for the log, and warnings.
  virtual std::vector<std::string> describe(const BodyReport &report) const = 0;
  virtual std::vector<std::string> warnings() const = 0;
  virtual std::string warning_after_step(const std::vector<Tensor<1, dim>> & /*vertices*/) const {
    return {};
  }
  virtual std::string advice_on_collapse(const FluidInput<dim> & /*fluid*/) const { return {}; }
  virtual bool starts_without_waves(double /*stress*/) const { return false; }
  virtual bool may_damp_ringing(std::optional<double> /*stress*/) const { return modulus == 0; }
  virtual double unresolved_energy(const FluidInput<dim> & /*fluid*/, double /*time*/) const {
    return 0;
  }

  virtual std::vector<std::pair<std::string, int>> drawn_fields() const { return {}; }
  virtual std::vector<double> drawn_values(const BodySample<dim> & /*sample*/) const { return {}; }
  virtual double owned_area(const std::vector<Tensor<1, dim>> &vertices) const;

  unsigned int n_wetted_sides() const { return is_thin ? 2 : 1; }
  bool may_hold_source() const { return !has_own_pressure() && !is_thin; }
  bool sets_fluid_velocity() const { return !is_sharp && initial_velocity.is_given(); }
  void show(const BodySample<dim> &sample, const unsigned int l, const double fluid_pressure,
            FluidFields<dim, Simd> &fields) const {
    if (has_stress)
      fields.pressure[l] = (has_own_pressure() ? 0 : fluid_pressure) - trace(sample.stress) / dim;
    if (is_sharp) {
      set_lane(fields.velocity, l, sample.velocity);
      set_lane(fields.gradient, l, sample.velocity_gradient);
    }
  }
  double dry_volume(const double volume) const { return is_sharp ? volume : 0; }
  template <typename Number>
  const double *vertex_velocities(const Unknowns<Number> &state) const {
    return is_sharp ? state.y + velocity_index : state.y_dot + surface_index;
  }
  const double *varied_velocities(const Unknowns<Dual> &state) const {
    return is_sharp ? state.direction + velocity_index : nullptr;
  }

  // Among the ranks.

  /// The rank that has the equations of a cell.
  unsigned int owner(const unsigned int cell = 0) const {
    return std::upper_bound(rank_begins.begin(), rank_begins.end(), cell) - rank_begins.begin() -
           1 + first_rank;
  }
  /// The sum over its owners of their parts. All ranks must call it if the body is large.
  double sum(const Ranks &ranks, const double part) const {
    return is_large ? ranks.sum(part) : part;
  }

  /// Returns the root mean square of a sharp body's velocity over the vertices of its surface. It
  /// is zero on a rank that owns no part of a small body.
  double surface_speed(const Ranks &ranks, const double *state) const {
    double part = 0;
    for (const unsigned int v : owned.vertices)
      for (unsigned int i = dim * v; i < dim * (v + 1); ++i)
        part += state[velocity_index + i] * state[velocity_index + i];
    return std::sqrt(sum(ranks, part) / surface.reference_positions.size());
  }

  /// Only a large body is split among ranks, and held in part. It gets iterative solvers.
  bool is_large = false;
  /// Its first owner, and the first cell of that and of each further one.
  unsigned int first_rank = 0;
  std::vector<unsigned int> rank_begins = {0};
  /// What this rank has the equations of, with each vertex on one rank; and what it has the state
  /// of.
  BodyPart<dim> owned, relevant;

  const SolidInput<dim> &input;
  const Formulation<dim> &formulation;
  /// Whether it has a velocity and an inertia of its own, and meets the fluid on its surface alone.
  const bool is_sharp;
  /// Whether it has fluid on both sides of its surface, and whether that surface encloses a volume.
  const bool is_thin;
  bool has_interior = true;
  /// If not, the fields show the fluid's extension for the pressure in it.
  bool has_stress = true;
  Surface<dim> surface;
  /// Where a LocalVector has the displacements of the surface's vertices, the loads on them, and if
  /// it is sharp their velocities.
  unsigned int surface_index = 0, load_index = 0, velocity_index = 0;
  /// Where it has the volume within that surface, if that is an unknown.
  std::optional<unsigned int> volume_index;
  /// The density with which it takes the fluid's place; see excess_inertia.
  double bulk_density = 0;
  /// G, the largest small-strain modulus at any time.
  double modulus = 0;
  /// A point of its surface at the start.
  Tensor<1, dim> starting_point;
  /// Of the smallest fluid cell near it at the start.
  double fluid_cell_size = 0;
  Formula initial_velocity;
  std::optional<double> inner_viscosity = input.viscosity;
};

} // namespace ifem
